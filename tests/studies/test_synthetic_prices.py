import pytest

from ucsim.studies.synthetic_prices import SyntheticPrices, synthetic_prices


def test_prices_are_seeded_labelled_and_have_the_means_asked_for():
    settings = SyntheticPrices(days=30, mean_price_per_mwh=50)
    prices = synthetic_prices(settings)
    assert prices.equals(synthetic_prices(settings))
    assert not prices.equals(synthetic_prices(settings.model_copy(update={"seed": 1})))
    assert prices[["energy", "fuel"]].mean().tolist() == pytest.approx([50, 3.5], abs=0.01)
    assert "synthetic" in prices.attrs["notes"][0]


def test_quarter_hours_average_to_the_hourly_prices():
    hourly, quarters = (
        synthetic_prices(SyntheticPrices(days=2, periods_per_hour=n)) for n in (1, 4)
    )
    assert quarters.resample("h").mean().to_numpy() == pytest.approx(hourly.to_numpy(), abs=0.011)

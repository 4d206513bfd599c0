import numpy as np
import pandas as pd
import pytest

from tests.storage.cases import ideal, random_case, table
from ucsim.errors import InputError
from ucsim.storage import Plant, dispatch
from ucsim.storage.engines import Solver, levels_can_peak_within_blocks
from ucsim.storage.fast.planner import Planner
from ucsim.storage.forecasts import noisy_forecast
from ucsim.storage.foresight import Foresight, operate
from ucsim.storage.prices import margins
from ucsim.studies.synthetic_prices import SyntheticPrices, synthetic_prices

LIMITED = [
    Foresight(window_hours=1),
    Foresight(window_hours=3, lookahead_hours=2),
    Foresight(forecast="yesterday"),
    Foresight(forecast="yesterday", bidding="thresholds", window_hours=5),
    Foresight(forecast="noisy", bidding="thresholds", mape_percent=30),
    Foresight(forecast="noisy", window_hours=4, autocorrelation=0.95),
]


@pytest.mark.parametrize("seed", range(100, 115))
def test_nothing_beats_perfect_foresight(seed):
    plant, prices = random_case(seed, periods=30)
    net = margins(plant, prices)
    exact, planner = not levels_can_peak_within_blocks(plant, net), Planner(plant, net)
    # Where the recursion is not exact its value is still a bound, and needs no slow repair.
    bound = plant.turbine_mw * planner.plan(planner.rates(net)).value
    perfect = dispatch(plant, prices).profit if exact else bound
    most = perfect + 1e-4 * plant.turbine_mw
    for foresight in LIMITED + [Foresight(forecast="noisy")] * exact:
        assert operate(plant, prices, foresight).profit <= most
    if exact:
        # Seeing everything, by either route, loses nothing.
        for foresight in (
            Foresight(window_hours=4, lookahead_hours=100),
            Foresight(forecast="noisy", mape_percent=0, bidding="thresholds"),
        ):
            profit = operate(plant, prices, foresight).profit
            assert profit == pytest.approx(perfect, abs=1e-4 * plant.turbine_mw)


def test_a_look_ahead_carries_energy_over_the_seam():
    prices = table([20, 10, 50, 40])
    assert operate(ideal(), prices, Foresight(window_hours=2)).profit == pytest.approx(0)
    seeing = Foresight(window_hours=2, lookahead_hours=1)
    assert operate(ideal(), prices, seeing).profit == pytest.approx(40)


def test_no_run_is_started_that_the_next_window_cannot_finish():
    plant = ideal(turbine_minimum_load=0.5, minimum_run_hours=2)
    result = operate(plant, table([0, 0, 100, 10, 10, 10]), Foresight(window_hours=3))
    assert result.schedule["output_mw"].tolist()[2:4] == pytest.approx([0.5, 0.5])


def test_a_daily_window_is_a_local_day_after_the_clocks_change():
    index = pd.date_range("2021-03-14", "2021-03-16 23:00", freq="h", tz="America/Chicago")
    prices = pd.DataFrame({"energy": np.where(index.hour == 0, 0.0, 10.0 + index.hour)}, index)
    assert operate(ideal(), prices, Foresight(window_hours=24)).profit == pytest.approx(3 * 33)


def test_yesterdays_plan_is_paid_todays_prices_and_bids_escape_the_loss():
    first, second = [10, 50] + [30] * 22, [60, 20] + [30] * 22
    prices = table(first + second)
    planned = Foresight(forecast="yesterday", window_hours=24)
    assert operate(ideal(), prices, planned).profit == pytest.approx(40 - 40)
    bidding = planned.model_copy(update={"bidding": "thresholds"})
    assert operate(ideal(), prices, bidding).profit == pytest.approx(40 + 10)


@pytest.mark.parametrize("bidding", ["self-schedule", "thresholds"])
def test_yesterday_knows_nothing_of_later_prices(bidding):
    prices = synthetic_prices(SyntheticPrices(days=4)).tz_convert("Etc/GMT+6")
    changed = prices.assign(energy=np.where(np.arange(96) < 60, prices["energy"], 500))
    foresight = Foresight(forecast="yesterday", bidding=bidding)
    before, after = (operate(Plant(), p, foresight).schedule[:60] for p in (prices, changed))
    pd.testing.assert_frame_equal(before, after, atol=1e-6)


@pytest.mark.parametrize(("step", "lag"), [("h", 1), ("15min", 4)])
@pytest.mark.parametrize("autocorrelation", [0, 0.95])
def test_forecast_errors_have_the_size_and_persistence_asked_for(autocorrelation, step, lag):
    actual = table(np.full(200_000, 40.0), step)["energy"]
    error = noisy_forecast(actual, 10, autocorrelation, seed=0) / actual - 1
    assert error.abs().mean() == pytest.approx(0.10, rel=0.05)
    assert error.autocorr(lag) == pytest.approx(autocorrelation, abs=0.01)


def test_samples_are_seeded():
    actual = table([40.0] * 5)["energy"]
    first, again, second = (noisy_forecast(actual, 10, 0, 7, sample) for sample in (0, 0, 1))
    assert first.equals(again) and not first.equals(second)


def test_windows_need_the_fast_engine():
    with pytest.raises(InputError, match="fast engine"):
        operate(ideal(), table([1, 2]), LIMITED[0], solver=Solver(engine="reference"))

import numpy as np
import pandas as pd
import pytest

import ucsim


def test_the_example_reproduces_the_paper(tmp_path):
    results = ucsim.run("storage-cost", tmp_path, jobs=1)
    published = np.array([[281, 453, 626, 799], [259, 435, 611, 787]])
    assert results.cycling_cost.values == pytest.approx(published, abs=0.5)
    assert results.initial_capital.values.tolist() == [57_186_000, 19_441_000]
    without = results.levelised_cost_without_waste_heat.values
    assert without == pytest.approx([453.4 * 82.33 / 40, 435.1], rel=0.001)
    assert "needs 38.4 hours" in results.attrs["notes"]
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert html.index("Cost against cycling") < html.index("Tank blow-down")


def test_any_technology_and_any_of_its_settings_on_a_grid(tmp_path):
    hydro = {"input_mwh_per_cycle": 50, "output_mwh_per_cycle": 40}
    settings = {
        "technologies": {"<i>hydro": hydro},
        "grid.technologies.<i>hydro.capital": [0, 1e7],
        "grid.days_per_cycle": [0.5, 7],
    }
    results = ucsim.run("storage-cost", tmp_path, settings, jobs=1)
    assert results.least_cost.values[0] == pytest.approx(60 * 50 / 40)
    assert results.least_cost.values[1, 1] > results.least_cost.values[1, 0]
    assert "<td><i>hydro" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_price_file_rewards_fast_charging(tmp_path):
    times = pd.date_range("2021-01-01", periods=96, freq="h", tz="UTC")
    prices = pd.DataFrame({"time": times, "price": np.where(times.hour < 6, 10, 70)})
    prices.to_csv(tmp_path / "prices.csv", index=False)
    settings = {"data": tmp_path, "prices": "prices.csv"}
    results = ucsim.run("storage-cost", tmp_path / "out", settings, jobs=1)
    platform, battery = results.cost_by_cause.sel(cause="charging").values
    assert battery == pytest.approx(10 * 55.72 / 40)
    assert platform == pytest.approx((12 * 10 + 20.15 * 70) / 32.15 * 148.48 / 82.33, rel=1e-3)

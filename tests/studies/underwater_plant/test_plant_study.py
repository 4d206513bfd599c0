import sys
from importlib.util import find_spec

import numpy as np
import pytest

import ucsim
from ucsim.errors import InputError

needs_coolprop = pytest.mark.skipif(not find_spec("CoolProp"), reason="needs the thermo extra")
FORTNIGHT = {"synthetic_prices.days": 14, "sweeps": None}


def run(folder, settings):
    results = ucsim.run("underwater-plant", folder, settings, jobs=1)
    return results, (folder / "report.html").read_text(encoding="utf-8")


@needs_coolprop
def test_the_example_with_its_sweeps(tmp_path):
    results, html = run(tmp_path, {"synthetic_prices.days": 14, "sweeps.rule.margin": [0, 0.3]})
    assert html.index("The cycle") < html.index("Cost shares") < html.index("A week of operation")
    assert "scaled up from 14.0 days" in html
    assert results.optimal_margin > results.grid_rule_margin > 0
    assert results.part_capital.sum() == pytest.approx(float(results.capital))
    assert results.hourly_turbine_mw.mean() * 8.76 == pytest.approx(
        float(results.sold_gwh_per_year)
    )
    assert np.interp(results.compressor_hours, results.use_hours, results.use_cost) == (
        pytest.approx(float(results.levelised_cost), rel=0.02)
    )

    cases = results.set_index(sweep_case=["sweep_setting", "sweep_value"])
    cost = cases.sweep_levelised_cost.to_series()
    assert cost["site.depth_m", 500] == cost["wind.markov_year", 0] == results.levelised_cost
    assert cost["wind.markov_year"].is_unique
    assert list(cost["rule.margin"].index) == [0, 0.3]
    assert cost["rule.margin"].is_monotonic_increasing
    assert cost["site.distance_km"].is_monotonic_increasing
    assert np.isnan(cost["pipeline.bore_m", 0.4])
    assert "At pipeline.bore_m = 0.4, the pipe is too narrow" in html


@needs_coolprop
def test_infeasible_points_are_recorded_and_the_rest_finish(tmp_path):
    grid = {"grid.site.depth_m": [2000, 500], "grid.pipeline.bore_m": [0.15, 0.5]}
    results, html = run(tmp_path, FORTNIGHT | grid | {"keep_hours": False})
    assert results.point_status.values.tolist() == [["infeasible"] * 2, ["infeasible", "solved"]]
    assert "too narrow" in results.point_reason.values[1, 0]
    assert "turbine outlet" in results.point_reason.values[0, 1]
    assert "site.depth_m = 500, pipeline.bore_m = 0.5" in html
    assert "time" not in results.dims


@needs_coolprop
def test_a_plant_that_never_runs_has_no_levelised_cost(tmp_path):
    results, html = run(tmp_path, FORTNIGHT | {"rule.margin": 10, "optimise": False})
    assert np.isnan(results.levelised_cost)
    assert "never runs under this rule" in html


@needs_coolprop
@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"site.dept_m": [400]}, "Did you mean 'depth_m'"),
        ({"site.depth_m": [-4]}, "greater than 0"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_runs(tmp_path, sweep, message):
    with pytest.raises(InputError, match=f"sweeps.site.*{message}"):
        run(tmp_path, {"sweeps": sweep})
    assert not (tmp_path / "results.nc").exists()


def test_without_coolprop_the_message_says_how_to_get_it(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "CoolProp", None)
    outcome = cli("run", "underwater-plant", "--out", tmp_path)
    assert outcome.code == 2
    assert "ucsim[thermo]" in outcome.err


@needs_coolprop
def test_san_pietro_on_the_italian_prices_of_2019(data, tmp_path):
    settings = {
        "data": data,
        "sweeps": None,
        "prices": {"file": "europe/gme_2019.xlsx", "column": "PUN"},
        "wind.speed": "offshore/virginia_90m_2015.txt",
        "wind.measured_height_m": 90,
    }
    results, _ = run(tmp_path, settings)
    # The thesis's wind is not public, so only what hardly depends on the wind is compared.
    assert results.round_trip_efficiency == pytest.approx(0.6766, rel=0.01)
    assert results.mean_sale_price == pytest.approx(63.4, rel=0.02)
    published = results.sel(tank_choice=["caissons, published", "bags, published"])
    assert published.choice_upkeep_per_year.values == pytest.approx([34.8e6, 17.6e6], rel=0.05)
    assert published.choice_capital[0] == pytest.approx(1129.2e6, rel=0.05)

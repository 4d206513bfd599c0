import json

import numpy as np
import pytest

import ucsim


def test_the_example_opens_with_cost_against_capacity_factor(cli, tmp_path):
    assert cli("run", "offshore-sizing", "--out", tmp_path, "--jobs", 1).code == 0
    (record,) = json.loads(cli("inspect", tmp_path, "--json").out)
    assert record["capacity_factor"] >= 0.85 > record["no_storage_capacity_factor"]
    assert record["levelised_cost"] > record["free_storage_cost"]
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "synthetic" in html
    assert html.index("Cost against capacity factor") < html.index("Bounds: no storage")

    results = ucsim.open_results(tmp_path)
    on_curve = results.curve_cost.sel(curve_factor=0.85, curve_multiplier=1)
    assert on_curve == pytest.approx(record["levelised_cost"])
    assert (results.curve_cost.diff("curve_multiplier") >= 0).all()
    assert (results.curve_free_storage_cost <= results.curve_cost).all()


def test_an_unreachable_point_is_recorded_and_the_rest_finish(tmp_path):
    grid = {"grid.cable.count": [2, 8], "grid.store.cost_multiplier": [1, 0.5]}
    results = ucsim.run("offshore-sizing", tmp_path, grid, jobs=1)
    assert results.point_status.values.tolist() == [["solved"] * 2, ["infeasible"] * 2]
    assert "highest reachable is 0.5" in results.point_reason.values[1, 0]
    full, half = results.levelised_cost.values[0]
    assert half < full
    assert np.isnan(results.levelised_cost.values[1]).all()
    assert "cheapest of 4 grid points" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_unreachable_study_exits_with_the_highest_factor(cli, tmp_path):
    outcome = cli(
        "run", "offshore-sizing", "--out", tmp_path, "--jobs", 1, "--set", "cable.count=9"
    )
    assert outcome.code == 2
    assert "highest reachable" in " ".join(outcome.err.split())


def test_a_users_wind_file_is_one_setting(data, tmp_path):
    power = {"file": "offshore/north_carolina_200mw.csv", "start": "2004-01-01", "step_minutes": 60}
    results = ucsim.run("offshore-sizing", tmp_path, {"data": data, "wind.power": power}, jobs=1)
    assert (results.cables, results.pistons, results.reservoirs) == (2, 48, 184)
    assert "synthetic" not in results.attrs["notes"]

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.damage import damaged
from tests.workflow.bench import PROFITS
from ucsim.errors import InfeasibleError, InputError
from ucsim.settings import load_yaml
from ucsim.studies.axes import units_of
from ucsim.studies.files import bundled_studies
from ucsim.studies.grid import expand


def test_an_axis_overrides_the_scalar_in_the_file(bench):
    bench.study.write_text("kind: toy\nsize_mw: 9\ngrid: {size_mw: [1, 2]}")
    assert bench.run().profit.values.tolist() == PROFITS


def test_setting_an_axis_as_a_scalar_leaves_it_that_value(bench):
    results = bench.run({"size_mw": 2})
    assert results.size_mw.values.tolist() == [2]
    assert results.profit.values.tolist() == PROFITS[1:]


def test_quoted_numbers_make_an_axis_of_numbers(bench):
    assert bench.run({"grid.size_mw": ["1", 2]}).size_mw.values.tolist() == [1, 2]


def test_axes_can_be_dropped_and_nested(bench):
    results = bench.run({"grid.size_mw": None, "grid.fee": {"fixed_cost_per_kw": [0, 5]}})
    assert results.profit.to_series().to_dict() == {0: 15, 5: 10}
    assert results["fee.fixed_cost_per_kw"].attrs["units"] == "$/kW"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"size_mw": 2, "grid.size_mw": [3]}, "both as an axis and as a value"),
        ({"size_mw": [2, 3]}, "set grid.size_mw"),
        ({"grid.size_mw": []}, "one or more"),
        ({"grid.size_mw": [1, 1.0]}, "listed 2 times"),
        ({"grid.size_mw": [1, "big"]}, "at grid point size_mw=big, size_mw"),
        ({"grid.sise_mw": [1]}, "Did you mean 'size_mw'"),
        ({"grid.data": ["a"]}, "cannot be an axis"),
        ({"grid.size_mw": range(999), "grid.months": range(999)}, "limit of 100,000"),
        ({"grid": [1]}, "not a mapping"),
        ({"kind": "markt"}, "Did you mean 'market'"),
        ({"file": "absent.txt"}, "absent.txt: there is no such file"),
    ],
)
def test_bad_studies_are_refused_before_anything_is_written(bench, changes, message):
    with pytest.raises(InputError, match=message):
        bench.run(changes)
    assert not bench.out.exists()


def test_data_is_relative_to_the_study_or_when_set_to_the_current_folder(bench, monkeypatch):
    for folder, load in ("near", "20"), ("far/near", "30"):
        (bench.folder / folder).mkdir(parents=True)
        (bench.folder / folder / "load.txt").write_text(load)
    bench.study.write_text("kind: toy\ndata: near")
    monkeypatch.chdir(bench.folder / "far")
    assert bench.run().profit == 29
    assert bench.run({"data": "near"}).profit == 44


def test_an_infeasible_point_is_recorded_and_remembered(bench):
    results = bench.run({"grid.size_mw": [-1, 1]})
    assert results.point_status.values.tolist() == ["infeasible", "solved"]
    assert results.profit.isnull().values.tolist() == [True, False]
    assert results.attrs["grid"] == "complete"
    assert "no toy is that small" in (bench.out / "report.html").read_text()
    bench.take_events()
    with pytest.raises(InfeasibleError, match="no toy is that small"):
        bench.run({"size_mw": -1})
    assert bench.take_events() == []


def test_bad_input_that_a_job_finds_names_the_users_file(bench):
    (bench.folder / "load.txt").write_text("ten")
    with pytest.raises(InputError, match=r"^load\.txt, line 1: not a number"):
        bench.run()


def test_results_say_where_they_came_from(bench):
    results = bench.run()
    sha256_of_10 = "4a44dc15364204a80fe80e9039455cc1608281820fe2b24f1e5233ade6af1dd5"
    assert json.loads(results.attrs["input_hashes"]) == {"load.txt": sha256_of_10}
    assert json.loads(results.attrs["settings"])["months"] == 3
    assert {"ucsim", "xarray"} <= json.loads(results.attrs["package_versions"]).keys()
    assert results.attrs["notes"] == "Read load.txt\nSynthetic weather"
    assert results.size_mw.attrs == {"units": "MW", "long_name": "Size of the toy"}
    assert str(bench.folder) not in str(results.attrs)


@pytest.mark.parametrize(
    ("name", "description", "units"),
    [
        ("wind_gw", "", "GW"),
        ("plant.storage_hours", "", "h"),
        ("entry_cost_low_per_kw_year", "", "$/kW-year"),
        ("heat_rate_mmbtu_per_mwh", "", "MMBtu/MWh"),
        ("gas_price", "Gas, in $/MMBtu.", "$/MMBtu"),
        ("output_per_input", "", "1"),
        ("capital_charge_rate", "", "1"),
    ],
)
def test_units_come_from_names(name, description, units):
    assert units_of(name, description) == units


@pytest.mark.parametrize("name", bundled_studies())
@settings(max_examples=30)
@given(data=st.data())
def test_a_damaged_study_gives_points_or_our_error(tmp_path, name, data):
    lines = bundled_studies()[name].read_bytes().splitlines()
    bare = b"\n".join(filter(None, (line.partition(b"#")[0].rstrip() for line in lines)))
    (path := tmp_path / "study.yaml").write_bytes(data.draw(damaged(bare)))
    try:
        assert expand(path, load_yaml(path), {}).points
    except InputError as error:
        assert error.source.startswith(str(path))

import numpy as np
import pytest
import xarray as xr

from ucsim.errors import InputError
from ucsim.results import Gap, collect, csv_text, quantity, records, select, table_of

NAN = np.nan


def point(profit, units=("a", "b"), notes=""):
    variables = {
        "profit": quantity(profit, "$", "Profit"),
        "starts": quantity([profit] * len(units), "1", "Starts", "unit", record=True),
    }
    return xr.Dataset(variables, {"unit": list(units)}, {"notes": notes})


def test_collection_agrees_with_xarrays_own():
    points = [point(n) for n in range(6)]
    results = collect({"gas": [8, 4], "wind": [0, 1, 2]}, points)
    expected = xr.combine_nested([points[:3], points[3:]], ["gas", "wind"], data_vars="all")
    expected = expected.assign_coords(gas=[8, 4], wind=[0, 1, 2]).transpose("gas", "wind", ...)
    xr.testing.assert_equal(results[["profit", "starts"]], expected)


def test_what_is_missing_is_nan_and_marked():
    points = [point(1, "ba"), Gap("failed", "broke"), point(3, "cb"), Gap("infeasible", "no")]
    results = collect({"size": [1, 2, 3, 4]}, points)
    assert results.unit.values.tolist() == ["b", "a", "c"]
    np.testing.assert_equal(results.starts.values, [[1, 1, NAN], [NAN] * 3, [3, NAN, 3], [NAN] * 3])
    assert results.point_status.values.tolist() == ["solved", "failed", "solved", "infeasible"]
    assert results.point_reason.values.tolist() == ["", "broke", "", "no"]
    assert results.attrs["grid"] == "partial"


def test_unlabelled_dimensions_are_padded_and_differing_coordinates_kept():
    points = [
        xr.Dataset({"offer": ("step", [1.0] * n)}, {"fuel": ("step", ["gas"] * n)}) for n in (1, 2)
    ]
    results = collect({"n": [1, 2]}, points)
    np.testing.assert_equal(results.offer.values, [[1, NAN], [1, 1]])
    assert results.fuel.values.tolist() == [["gas", ""], ["gas", "gas"]]


def test_notes_are_gathered_once_each():
    results = collect({"n": [1, 2]}, [point(1, notes="a\nb"), point(2, notes="b\nc")])
    assert results.attrs["notes"] == "a\nb\nc"


def test_an_axis_cannot_be_a_points_own_dimension():
    with pytest.raises(InputError, match="grid, unit"):
        collect({"unit": [1]}, [point(1)])


def test_records_selection_and_csv():
    results = collect({"gas": [4, 6], "site": ["=1+1", "x"]}, [point(-n) for n in range(4)])
    chosen = select(results, {"gas": 6.0, "site": "=1+1"})
    status = {"point_status": "solved", "point_reason": ""}
    assert records(chosen) == [
        {"gas": 6, "site": "=1+1", "profit": -2, "starts": [-2, -2]} | status
    ]
    assert csv_text(table_of(chosen, ["starts", "profit"])) == (
        "gas,site,unit,starts,profit\n6,'=1+1,a,-2,-2\n6,'=1+1,b,-2,-2\n"
    )
    with pytest.raises(InputError, match=r"5 was not run\. Choose from: 4, 6"):
        select(results, {"gas": 5})


def test_a_study_without_a_grid_has_one_record():
    results = collect({}, [point(7)])
    assert [row["profit"] for row in records(results)] == [7]
    assert table_of(results, ["profit"]).to_dict("list") == {"profit": [7]}

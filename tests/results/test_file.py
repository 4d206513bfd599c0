import pickle

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.damage import damaged
from ucsim.errors import InputError
from ucsim.results import Gap, collect, open_results, quantity, write_results


@pytest.fixture
def results():
    time = quantity(pd.date_range("2011", periods=600, freq="h"), "UTC", "Start", "time")
    price = quantity(np.arange(600.0), "$/MWh", "Price", "time")
    point = xr.Dataset({"price": price, "hours": quantity(3, "hours", "Hours")}, {"time": time})
    return collect({"flag": [True, False], "site": ["Île"]}, [point, Gap("failed", "broke")])


@pytest.fixture
def path(results, tmp_path):
    write_results(results, tmp_path / "results.nc")
    return tmp_path / "results.nc"


def test_plain_xarray_opens_it_and_everything_is_labelled(results, path):
    xr.testing.assert_equal(xr.load_dataset(path), results)
    with netCDF4.Dataset(path) as file:
        assert file.format_version == 1
        assert all(v.units and v.long_name for v in file.variables.values())


def test_a_copy_saved_by_another_program_opens(results, path):
    xr.load_dataset(path).to_netcdf(copy := path.with_name("copy.nc"))
    xr.testing.assert_equal(open_results(copy), results)


def test_a_newer_format_is_refused_by_name(path):
    with netCDF4.Dataset(path, "a") as file:
        file.format_version = 2
    with pytest.raises(InputError, match=r"results format 2; this ucsim reads up to 1\. Upgrade"):
        open_results(path.parent)


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(path):
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("wide", 2**32)
        file.createVariable("wide", "f8", ["wide"], zlib=True)
    with pytest.raises(InputError, match="limit of 16 GiB"):
        open_results(path)


def test_other_files_are_refused(path):
    for make, message in [
        (lambda: path.write_bytes(pickle.dumps({})), "not readable as netCDF"),
        (lambda: xr.Dataset({"a": 1}).to_netcdf(path), "not a ucsim results file"),
        (lambda: xr.Dataset(attrs={"format_version": 1}).to_netcdf(path), "does not fit"),
        (path.unlink, "no such file"),
    ]:
        make()
        with pytest.raises(InputError, match=message):
            open_results(path.parent)


@settings(max_examples=100)
@given(st.data())
def test_a_damaged_file_gives_the_right_numbers_or_our_error(results, path, data):
    (copy := path.with_name("copy.nc")).write_bytes(data.draw(damaged(path.read_bytes())))
    try:
        read = open_results(copy)
    except InputError as error:
        assert error.source == str(copy)
    else:
        xr.testing.assert_equal(read, results)

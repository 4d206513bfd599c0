"""A damaged file gives a sound result or our own error: never a traceback."""

from contextlib import suppress
from functools import cache

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inputs.files.test_kinds import FRAME, KINDS
from tests.inputs.samples import truth, write
from tests.inputs.test_plain import TEXT as FLEET
from tests.inputs.test_publishers import AMERICAN, EUROPEAN, LAYOUTS
from ucsim.errors import InputError
from ucsim.inputs import read_series, read_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SCRAPS = [b"", b"\n", b",", b";", b'"', b"\0", b"\xff", b"9", b"-", b":", b"1e999", b"9" * 30]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 9, 200, 10**6]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=3,
)


def damage(content, edits):
    """Each edit puts a scrap in place of some bytes; the longest cuts the file short."""
    content = content.encode() if isinstance(content, str) else bytes(content)
    for fraction, length, scrap in edits:
        at = int(fraction * len(content))
        content = content[:at] + scrap + content[at + length :]
    return content


def check_series(path, **options):
    with suppress(InputError):
        series = read_series(path, **options)
        assert len(series) and np.isfinite(series).all()
        assert (
            np.diff(series.index) == np.timedelta64(int(series.attrs["step_minutes"]), "m")
        ).all()


@cache
def published(name):
    text, zone, minutes, _ = LAYOUTS[name]
    return text(truth((EUROPEAN if "Europe" in zone else AMERICAN)[1], 2, zone, minutes))


@settings(max_examples=100)
@given(name=st.sampled_from(list(LAYOUTS)), edits=EDITS)
def test_damaged_market_files(tmp_path, name, edits):
    check_series(write(tmp_path, damage(published(name), edits)), **LAYOUTS[name].options)


@pytest.mark.parametrize("kind", ["gzip", "zip of zips", "utf-16", "parquet", "workbook"])
@settings(max_examples=12)
@given(edits=EDITS)
def test_damaged_containers(tmp_path, kind, edits):
    check_series(write(tmp_path, damage(KINDS[kind](), edits)))


@settings(max_examples=3)
@given(edits=EDITS)
def test_damaged_netcdf(tmp_path, edits):
    xr.Dataset.from_dataframe(FRAME.set_index("time")).to_netcdf(tmp_path / "whole.nc")
    check_series(write(tmp_path, damage((tmp_path / "whole.nc").read_bytes(), edits)))


@settings(max_examples=100)
@given(edits=EDITS)
def test_damaged_tables(tmp_path, edits):
    with suppress(InputError):
        table = read_table(write(tmp_path, damage(FLEET, edits)))
        assert len(table) and table.index.is_unique and table.columns.is_unique

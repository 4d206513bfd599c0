"""Workbooks, parquet and netCDF."""

import io
import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from ucsim.errors import InputError
from ucsim.inputs.faults import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    MIB,
    check_size,
    over_limit,
    refusal,
)
from ucsim.inputs.files import child
from ucsim.inputs.files.grid import CellGrid, build_grid

# What versions of calamine print when a sheet's corners are too far apart to hold in memory.
_OUT_OF_ROOM = re.compile(rb"Cell limit exceeded|memory allocation of")


def damaged(place: str, kind: str) -> InputError:
    """The refusal of a file that its own library cannot open."""
    cause = f"the {kind} is damaged, cut short or protected by a password"
    return refusal(place, cause, "Download or save it again.")


def _convert(name: str, kind: str, content: bytes) -> bytes:
    """The output of `child.py`, which says why this takes a process."""
    command = [sys.executable, "-P", child.__file__, kind, str(MAX_CELLS)]
    # Each thread reserves address space, which the child's memory limit counts.
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
    try:
        done = subprocess.run(
            command,
            input=content,
            capture_output=True,
            env=os.environ | threads,
            timeout=60 + 20 * len(content) / MIB,
        )
    except subprocess.TimeoutExpired:
        raise damaged(name, kind) from None
    if done.returncode == child.TOO_MANY_CELLS or _OUT_OF_ROOM.search(done.stderr):
        raise over_limit(name, MAX_CELLS, "cells")
    if done.returncode == child.NO_TIME_AXIS:
        cure = "Give the time coordinate units such as 'hours since 2020-01-01'."
        raise refusal(name, "no variable runs along a time coordinate", cure)
    if done.returncode:
        raise damaged(name, kind)
    return done.stdout


def read_workbook(name: str, content: bytes) -> list[CellGrid]:
    """A grid for each sheet."""
    sheets = map(json.loads, io.BytesIO(_convert(name, "workbook", content)))
    return [build_grid(f"{name} {sheet}".strip(), enumerate(rows, 1)) for sheet, rows in sheets]


def read_netcdf(name: str, content: bytes) -> CellGrid:
    """The variables along time, which the CF conventions put in UTC."""
    return read_parquet(name, _convert(name, "netCDF file", content), naive_suffix="Z")


def _cells(column: pd.Series, naive_suffix: str) -> np.ndarray:
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(float, na_value=np.nan)
        return np.where(np.isnan(numbers), "", numbers.astype(object))
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Lists and records are no cells.
        return np.full(len(column), "", object)
    if isinstance(distinct, pd.DatetimeIndex):
        texts = [
            t.isoformat() + ("" if t.tzinfo else naive_suffix) for t in distinct.to_pydatetime()
        ]
    else:
        texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in distinct]
    # Missing values have the code -1.
    return np.array([*map(str.strip, texts), ""], object)[codes]


def _parquet_frame(name: str, content: bytes) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    about = pq.read_metadata(pa.BufferReader(content))
    check_size(name, about.num_columns, MAX_COLUMNS, "columns")
    check_size(name, about.num_rows * about.num_columns, MAX_CELLS, "cells")
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    check_size(name, unpacked, MAX_UNPACKED_BYTES, "unpacked bytes")
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=about.schema.names)
    return file.read(use_threads=False).to_pandas(use_threads=False)


def read_parquet(name: str, content: bytes, naive_suffix: str = "") -> CellGrid:
    """The columns of a parquet file, with any index that pandas stored."""
    try:
        frame = _parquet_frame(name, content)
        keys = tuple(str(key) for key in frame.index.names if key is not None)
        if keys or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(allow_duplicates=True)
        cells = np.column_stack([_cells(column, naive_suffix) for _, column in frame.items()])
    except (InputError, MemoryError):
        raise
    except Exception:  # pyarrow and the pandas metadata fail in a dozen different ways.
        raise damaged(name, "parquet file") from None
    grid = CellGrid(name, cells, np.arange(len(cells)) + 1, np.full(len(cells), cells.shape[1]))
    zones = [str(t.tz) for t in frame.dtypes if isinstance(t, pd.DatetimeTZDtype)]
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    zone = next((zone for zone in zones if "/" in zone), None)
    return replace(grid, header=tuple(map(str.strip, header)), keys=keys, zone=zone)

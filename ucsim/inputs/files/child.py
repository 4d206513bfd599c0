"""A script that turns a workbook or netCDF file on standard input into plain data.

On damaged files the compiled libraries behind these formats abort, hang or take all memory, so
they run in a process of their own. This script imports nothing of ucsim, to start quickly.
"""

import io
import json
import sys
from datetime import date, time, timedelta

TOO_MANY_CELLS = 3
NO_TIME_AXIS = 4
_MAX_MEMORY_BYTES = 2 * 2**30


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or soft > _MAX_MEMORY_BYTES:
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, hard))


def _plain(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell)
    if isinstance(cell, int):
        return float(cell)
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return cell


def _write_workbook(content: bytes, max_cells: int) -> None:
    """A line of JSON for each sheet: its name and its rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        max_cells -= (last_row + 1) * (last_column + 1)
        if max_cells < 0:
            sys.exit(TOO_MANY_CELLS)
        rows = [[_plain(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        sys.stdout.buffer.write(json.dumps([about.name, rows]).encode() + b"\n")


def _write_netcdf(content: bytes, max_cells: int) -> None:
    """The variables that run along time, as one long parquet table."""
    import math

    import netCDF4
    import xarray as xr

    store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("content", memory=content))
    dataset = xr.open_dataset(store, decode_timedelta=False)
    axes = {v.dims[0] for v in dataset.variables.values() if v.dtype.kind == "M" and v.ndim == 1}
    dataset = dataset[[name for name, v in dataset.data_vars.items() if axes & set(v.dims)]]
    if not dataset.data_vars:
        sys.exit(NO_TIME_AXIS)
    if math.prod(dataset.sizes.values()) * len(dataset.variables) > max_cells:
        sys.exit(TOO_MANY_CELLS)
    labels = [name for name, v in dataset.coords.items() if v.dtype.kind in "MOSU"]
    spare = [name for name in dataset.coords if name not in (*labels, *dataset.dims)]
    sys.stdout.buffer.write(dataset.drop_vars(spare).to_dataframe().to_parquet(index=True))


if __name__ == "__main__":
    _limit_memory()
    write = _write_workbook if sys.argv[1] == "workbook" else _write_netcdf
    write(sys.stdin.buffer.read(), int(sys.argv[2]))

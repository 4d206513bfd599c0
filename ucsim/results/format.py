"""Grid points to one labelled dataset, and back to flat records."""

import json
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import xarray as xr

FORMAT_VERSION = 1


def quantity(
    values: Any, units: str, long_name: str, dims: str | Sequence[str] = (), *, record: bool = False
) -> xr.Variable:
    """A labelled variable or coordinate. A grid point's scalars form its record in
    `ucsim inspect`; `record=True` adds a short array to it, as a list."""
    attrs = {"units": units, "long_name": long_name} | ({"record": 1} if record else {})
    return xr.Variable(dims, values, attrs)


def collect(axes: Mapping[str, Sequence[Any]], points: Sequence[xr.Dataset]) -> xr.Dataset:
    """One dataset with a dimension per axis, from points in row-major order."""
    level = list(points)
    for name, values in reversed(list(axes.items())):
        size = len(values)
        level = [
            xr.concat(level[i : i + size], name, data_vars="all", join="outer").assign_coords(
                {name: list(values)}
            )
            for i in range(0, len(level), size)
        ]
    return level[0].assign_attrs(format_version=FORMAT_VERSION, grid_axes=json.dumps(list(axes)))


def open_results(path: str | Path) -> xr.Dataset:
    """The results in a folder or netCDF file."""
    path = Path(path)
    return xr.load_dataset(path / "results.nc" if path.is_dir() else path)


def records(results: xr.Dataset) -> list[dict[str, Any]]:
    """One flat record per grid point."""
    axes = json.loads(results.attrs["grid_axes"])
    rows = []
    for values in product(*(results[axis].values.tolist() for axis in axes)):
        where = dict(zip(axes, values, strict=True))
        point = results.sel(where).data_vars.items()
        rows.append(
            where | {k: v.values.tolist() for k, v in point if v.ndim == 0 or "record" in v.attrs}
        )
    return rows

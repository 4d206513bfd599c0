"""Report parts for the kinds that look for the least levelised cost."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.report import Section
from ucsim.results import grid_axes, records
from ucsim.studies.wording import along_longest_axis, describe


def cheapest_point(results: xr.Dataset, cost: str) -> tuple[xr.Dataset, str]:
    """The solved grid point where `cost` is least, and a sentence that names it if there is a
    choice."""
    axes = grid_axes(results)
    # A solved point that has no cost still ranks before one that was not solved.
    ranks = results[cost].fillna(np.finfo(float).max).where(results.point_status == "solved")
    point = results.isel(ranks.argmin(axes)) if axes else results
    if ranks.size == 1:
        return point, ""
    where = describe({axis: point[axis].item() for axis in axes})
    return point, f" That is the cheapest of {ranks.size:,} grid points, at {where}."


def heading(variable: xr.DataArray) -> str:
    """A variable's long name, with its units if it has any."""
    units = variable.attrs["units"]
    return variable.attrs["long_name"] + ("" if units == "1" else f" ({units})")


def table(point: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Variables along one dimension, a column each."""
    columns = (_in_millions(point[name]) for name in names)
    return pd.DataFrame({heading(column): column.values for column in columns})


def listing(point: xr.Dataset, names: Sequence[str]) -> pd.DataFrame:
    """Scalars, a row each."""
    scalars = (_in_millions(point[name]) for name in names)
    return pd.DataFrame([(heading(s), float(s)) for s in scalars], columns=["Quantity", "Value"])


def _in_millions(variable: xr.DataArray) -> xr.DataArray:
    """Sums of money in millions, and anything else as it is."""
    units = variable.attrs["units"]
    if units.removesuffix("/year") not in ("$", "EUR"):
        return variable
    return variable.copy(data=variable.values / 1e6).assign_attrs(units=f"M {units}")


def grid_sections(results: xr.Dataset, names: Sequence[str]) -> list[Section]:
    """Every grid point's scalars, with the first of them drawn along the longest axis."""
    if results.point_status.size == 1:
        return []
    results = results[list(names)].assign({name: _in_millions(results[name]) for name in names})
    drawn, text = along_longest_axis(results, names[0], heading(results[names[0]]))
    headings = {name: heading(results[name]) for name in names}
    shown = pd.DataFrame(records(results)).rename(columns=headings)
    return [Section("Across the grid", text, shown, drawn)]

"""A grid of any shape as named points, and as the lines and menu entries of a figure."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.results import grid_axes, records
from ucsim.results.grid import STATUS
from ucsim.studies.wording import axis_title, describe, is_numeric, varied

MOST_VIEWS = 64
"""With the limits on each figure's samples, this bounds the size of a report."""
MOST_LINES = 12

Named = list[tuple[str, xr.Dataset]]


def simulations(results: xr.Dataset) -> xr.Dataset:
    """The points that differ in more than their economics, with numeric axes in rising order."""
    results = results.drop_dims(["unit", "byte"], errors="ignore")
    for axis in varied(results):
        if axis.startswith("economics."):
            results = results.isel({axis: [0]})
        elif is_numeric(results, axis) and not results.indexes[axis].is_monotonic_increasing:
            results = results.sortby(axis)
    return results


def split(results: xr.Dataset, axes: Sequence[str], most: int = MOST_VIEWS) -> Named:
    """Each combination of `axes` that has a solved point, or an even sample of `most` of them."""
    others = [dim for dim in results[STATUS].dims if dim not in axes]
    solved = (results[STATUS] == "solved").any(others).transpose(*axes).to_numpy()
    places = [place for place in product(*map(range, solved.shape)) if solved[place]]
    lone = {axis: 0 for axis in grid_axes(results) if results.sizes.get(axis) == 1}
    parts = (
        results.isel(lone | dict(zip(axes, places[i], strict=True)))
        for i in even_sample(len(places), most)
    )
    return [(describe({axis: part[axis].item() for axis in axes}), part) for part in parts]


def each_point(results: xr.Dataset) -> Named:
    return split(results, varied(results))


def families(results: xr.Dataset, by: str) -> list[tuple[str, Named]]:
    """Menu entries, each with its points along `by`, or along another axis if `by` is fixed."""
    axes = varied(results, [by])
    return [(name, split(part, axes[:1], MOST_LINES)) for name, part in split(results, axes[1:])]


def sample_note(results: xr.Dataset) -> str:
    count = math.prod(results.sizes[axis] for axis in varied(results))
    is_sampled = count > MOST_VIEWS or any(results.sizes[a] > MOST_LINES for a in varied(results))
    limits = f"at most {MOST_VIEWS} cases in a menu and {MOST_LINES} lines in a figure"
    return f"The grid is large, so figures show an even sample: {limits}." if is_sampled else ""


def even_sample(count: int, most: int) -> np.ndarray:
    """At most `most` positions among `count`, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def point_table(results: xr.Dataset, columns: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """A row for each grid point: the axes that vary, then `columns`."""
    table = pd.DataFrame(records(results[[STATUS]].assign(columns)))
    titles = {axis: axis_title(results, axis) for axis in varied(results)}
    return table[[*titles, *columns]].rename(columns=titles)


def local_times(point: xr.Dataset) -> pd.DatetimeIndex:
    """Clock times. They are UTC if the grid's points are in different zones."""
    return point.indexes["time"].tz_localize("UTC").tz_convert(zone(point)).tz_localize(None)


def zone(results: xr.Dataset) -> str:
    return results.attrs.get("timezone", "UTC")


def span(values: Any, form: str) -> str:
    """The least and greatest of `values` in words, or one of them if they read the same."""
    ends = (form.format(end).replace("$-", "-$") for end in (np.nanmin(values), np.nanmax(values)))
    return " to ".join(dict.fromkeys(ends))

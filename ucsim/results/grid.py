"""Grid points to one labelled dataset, and back."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.errors import InputError, suggest
from ucsim.results.labels import quantity

STATUS = "point_status"
REASON = "point_reason"


@dataclass(frozen=True)
class Gap:
    """A grid point that has no numbers, and why."""

    status: Literal["infeasible", "failed"]
    reason: str


def collect(axes: Mapping[str, Any], points: Sequence[xr.Dataset | Gap]) -> xr.Dataset:
    """One dataset with a dimension per axis, from points in row-major order.

    An axis is a list of values or a `quantity`. What a point lacks is NaN, or empty if text.
    """
    coords = {name: xr.as_variable(_axis(name, values)) for name, values in axes.items()}
    shape = tuple(axis.size for axis in coords.values())
    solved = {place: p for place, p in enumerate(points) if isinstance(p, xr.Dataset)}
    layout = _Layout(solved)
    variables = {}
    for name, parts in layout.variables.items():
        first = next(iter(parts.values()))
        if name in axes and first.ndim == 0:
            continue
        if clash := axes.keys() & {name, *first.dims}:
            cause = "each point's results already run along this name"
            raise InputError("grid", str(clash.pop()), cause, "Give this setting one value.")
        if name in layout.indexes:
            coords[name] = xr.Variable(name, np.asarray(layout.indexes[name]), first.attrs)
        elif name in layout.coordinates and layout.is_shared(parts):
            coords[name] = first
        else:
            stacked = layout.stack(parts, len(points))
            values = stacked.reshape(shape + stacked.shape[1:])
            variables[name] = xr.Variable((*axes, *first.dims), values, first.attrs)
    variables |= _statuses(points, tuple(axes), shape)
    attrs = _attributes(list(solved.values()))
    failed = any(isinstance(point, Gap) and point.status == "failed" for point in points)
    attrs |= {"grid_axes": json.dumps(list(axes)), "grid": "partial" if failed else "complete"}
    return xr.Dataset(variables, coords, attrs)


def _axis(name: str, values: Any) -> xr.Variable:
    return values if isinstance(values, xr.Variable) else quantity(list(values), "1", name, name)


def _statuses(
    points: Sequence[xr.Dataset | Gap], axes: tuple[str, ...], shape: tuple[int, ...]
) -> dict[str, xr.Variable]:
    def column(texts: list[str], long_name: str) -> xr.Variable:
        return quantity(np.array(texts, dtype=object).reshape(shape), "1", long_name, axes)

    statuses = [point.status if isinstance(point, Gap) else "solved" for point in points]
    reasons = [point.reason if isinstance(point, Gap) else "" for point in points]
    return {
        STATUS: column(statuses, "Whether the point was solved, is infeasible or failed"),
        REASON: column(reasons, "Why the point has no numbers"),
    }


def _attributes(solved: list[xr.Dataset]) -> dict[str, Any]:
    """Every point's notes, once each, and the other attributes that all points agree on."""
    attrs = dict(solved[0].attrs) if solved else {}
    notes: dict[str, None] = {}
    for point in solved:
        attrs = {k: v for k, v in attrs.items() if np.array_equal(point.attrs.get(k, ()), v)}
        text = point.attrs.get("notes", "")
        notes |= dict.fromkeys(text.splitlines() if isinstance(text, str) else text)
    return attrs | {"notes": "\n".join(filter(None, notes))}


class _Layout:
    """The variables of solved points, and common dimensions that hold them all.

    xarray's own concatenation takes milliseconds a point, and cannot pad unlabelled dimensions.
    """

    def __init__(self, solved: Mapping[int, xr.Dataset]) -> None:
        self.variables: dict[Any, dict[int, xr.Variable]] = {}
        self.coordinates: set[Any] = set()
        self.sizes: dict[Any, int] = {}
        for place, point in solved.items():
            self.coordinates.update(point.coords)
            for name, variable in point.variables.items():
                self.variables.setdefault(name, {})[place] = variable
            for dim, size in point.sizes.items():
                self.sizes[dim] = max(size, self.sizes.get(dim, 0))
        self.indexes: dict[Any, pd.Index] = {}
        self.positions: dict[Any, dict[int, np.ndarray]] = {}
        """Where each point's labels stand, for the dimensions in which points differ."""
        for dim in self.sizes.keys() & self.variables.keys():
            self._unite(dim)

    def _unite(self, dim: Any) -> None:
        labels = {place: variable.values for place, variable in self.variables[dim].items()}
        first = next(iter(labels.values()))
        index = pd.Index(first, dtype=first.dtype if first.dtype == object else None)
        if not all(np.array_equal(first, other) for other in labels.values()):
            index = pd.Index(np.concatenate(list(labels.values()))).unique()
            index = index if first.dtype.kind in "OU" else index.sort_values()
            self.positions[dim] = {place: index.get_indexer(v) for place, v in labels.items()}
        self.indexes[dim], self.sizes[dim] = index, len(index)

    def is_shared(self, parts: Mapping[int, xr.Variable]) -> bool:
        first = next(iter(parts.values()))
        is_whole = all(
            dim not in self.positions and size == self.sizes[dim]
            for dim, size in first.sizes.items()
        )
        return is_whole and all(first.equals(other) for other in parts.values())

    def stack(self, parts: Mapping[int, xr.Variable], count: int) -> np.ndarray:
        """One variable of every point, with the points along a new first dimension."""
        dims = next(iter(parts.values())).dims
        shape = (count, *(self.sizes[dim] for dim in dims))
        has_holes = sum(part.size for part in parts.values()) < math.prod(shape)
        stacked = _blank(shape, np.result_type(*{p.dtype for p in parts.values()}), has_holes)
        for place, part in parts.items():
            values = (part if part.dims == dims else part.transpose(*dims)).values
            if values.ndim == 0:
                stacked[place] = values[()]
            elif values.shape == shape[1:] and not self.positions.keys() & set(dims):
                stacked[place] = values
            else:
                spots = (
                    self.positions.get(dim, {}).get(place, np.arange(size))
                    for dim, size in zip(dims, values.shape, strict=True)
                )
                stacked[place][np.ix_(*spots)] = values
        return stacked


def _blank(shape: tuple[int, ...], dtype: np.dtype, has_holes: bool) -> np.ndarray:
    if dtype.kind in "OU":
        return np.full(shape, "", dtype=object)
    if dtype.kind in "Mm":
        return np.full(shape, "NaT", dtype=dtype)
    if dtype.kind == "f" or has_holes:
        return np.full(shape, np.nan, dtype=np.result_type(dtype, np.float32))
    return np.empty(shape, dtype=dtype)


def grid_axes(results: xr.Dataset) -> list[str]:
    """The names of the grid's dimensions."""
    return json.loads(results.attrs["grid_axes"])


def point_statuses(results: xr.Dataset) -> Counter[str]:
    """How many points are `solved`, `infeasible` and `failed`."""
    return Counter(results[STATUS].values.ravel().tolist())


def select(results: xr.Dataset, where: Mapping[str, Any]) -> xr.Dataset:
    """The points that have the given values; each axis stays a dimension."""
    axes = grid_axes(results)
    for axis, value in where.items():
        if axis not in axes:
            cure = suggest(axis, axes) if axes else "This study has no grid."
            raise InputError("--point", axis, "not an axis of the grid", cure)
        values = results[axis].values.tolist()
        matches = [i for i, held in enumerate(values) if held == value or held == str(value)]
        if not matches:
            choices = ", ".join(map(str, values))
            raise InputError("--point", axis, f"{value!r} was not run", f"Choose from: {choices}.")
        results = results.isel({axis: matches})
    return results

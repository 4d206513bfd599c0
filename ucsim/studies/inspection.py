"""Results as a table for people."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from ucsim.report import format_cell
from ucsim.results import grid_axes, point_statuses, records
from ucsim.results.grid import REASON, STATUS

Table = tuple[Sequence[str], list[list[Any]]]


def heading(results: xr.Dataset) -> str:
    counts = ", ".join(f"{n:,} {status}" for status, n in point_statuses(results).items())
    partial = "; PARTIAL GRID" if results.attrs.get("grid") == "partial" else ""
    return f"{results.attrs.get('title', '')} ({results.attrs.get('kind', '')}): {counts}{partial}"


def summary_tables(results: xr.Dataset, width: int) -> list[Table]:
    """One point's quantities down the page, or a row for each point in tables that fit `width`."""
    rows = records(results)
    is_whole = set(point_statuses(results)) == {"solved"}
    names = [name for name in rows[0] if not (is_whole and name in (STATUS, REASON))]
    if len(rows) == 1:
        lines = [
            [name, format_cell(rows[0][name]), _units(results, name), _meaning(results, name)]
            for name in names
        ]
        return [(["quantity", "value", "units", "meaning"], lines)]
    widths = {
        name: 2
        + max(len(name), len(_units(results, name)), *(len(format_cell(r[name])) for r in rows))
        for name in names
    }
    axes = grid_axes(results)
    groups: list[list[str]] = [[]]
    for name in names[len(axes) :]:
        if groups[-1] and sum(widths[column] for column in (*axes, *groups[-1], name)) > width:
            groups.append([])
        groups[-1].append(name)
    return [
        (
            [f"{name}\n{_units(results, name)}" for name in (*axes, *group)],
            [[format_cell(row[name]) for name in (*axes, *group)] for row in rows],
        )
        for group in groups
    ]


def series_names(results: xr.Dataset) -> list[str]:
    """The variables that have more than one value at a point."""
    axes = set(grid_axes(results))
    return [str(name) for name, array in results.data_vars.items() if set(array.dims) - axes]


def _units(results: xr.Dataset, name: str) -> str:
    units = str(results[name].attrs.get("units", ""))
    return "" if units == "1" else units


def _meaning(results: xr.Dataset, name: str) -> str:
    return str(results[name].attrs.get("long_name", ""))

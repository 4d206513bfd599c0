"""Columns of values without dates."""

from datetime import datetime

import numpy as np
import pandas as pd

from ucsim.inputs.faults import listing, refusal, setting
from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.reading import Reading
from ucsim.inputs.table import FileTable
from ucsim.inputs.time.inference import Zone
from ucsim.inputs.time.spelling import HOUR, MINUTE
from ucsim.inputs.time.zones import clock_of

# The year given to undated hours, by their number: too early to join market data by mistake.
_STAND_IN_YEARS = {8760: 1970, 8784: 1972}


def _slots(table: FileTable, rows: np.ndarray) -> np.ndarray:
    """Each row's position. In a lone column an empty line is an empty cell, unless most are."""
    numbers = table.row_numbers[rows]
    steps = np.diff(numbers)
    if len(table.names) == 1 and len(steps) and steps.min() > 0 and np.median(steps) == 1:
        return numbers - numbers[0]
    return np.arange(len(rows))


def _start(table: FileTable, count: int, step: int, notes: list[str]) -> datetime:
    if step != HOUR or count not in _STAND_IN_YEARS:
        cause = f"no dates are found in {listing(map(table.label, range(len(table.names))))}"
        settings = f"{setting('start')} and {setting('step_minutes')}"
        raise refusal("", cause, f"Add a column like 2024-01-31 13:00, or set {settings}.")
    notes.append(
        "warning: there are no dates; the values are taken as the hours of one year,"
        f" shown as {_STAND_IN_YEARS[count]} until {setting('start')} is set"
    )
    return datetime(_STAND_IN_YEARS[count], 1, 1)


def read_undated(
    name: str, table: FileTable, values: pd.Series, options: SeriesOptions, notes: list[str]
) -> Reading:
    """`values`, indexed by their rows of `table`, one step after another from the given start."""
    slots = _slots(table, values.index.to_numpy())
    step = round((options.step_minutes or 60) * MINUTE)
    start = options.start or _start(table, int(slots[-1]) + 1, step, notes)
    if options.start and not options.step_minutes:
        notes.append(f"each value is taken to last an hour; if not, set {setting('step_minutes')}")
    assumed = not (options.timezone or start.tzinfo)
    zone = Zone(options.timezone or "UTC", "the file has no times", assumed)
    if assumed:
        notes.append(zone.note())
    first = start.replace(tzinfo=start.tzinfo or clock_of(zone.name)).timestamp()
    return Reading(name, values.set_axis(first + slots * step).dropna(), step, zone, notes)

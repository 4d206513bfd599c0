"""Each row's date and time of day as the file states them, before any zone is applied."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ucsim.inputs.cells import Kind
from ucsim.inputs.faults import quote, refusal, setting
from ucsim.inputs.names import as_text, compact
from ucsim.inputs.numerals import to_number
from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.publishers import Publisher
from ucsim.inputs.table import Table
from ucsim.inputs.time.columns import TimeColumns, side_named, stamp_in
from ucsim.inputs.time.spelling import (
    DAY,
    HOUR,
    MINUTE,
    OFFSET_HOURS,
    Clock,
    Stamp,
    month_number,
    parse_clock,
)

_YES = ("y", "yes", "true", "t", "1", "x", "*", "wahr")
_NO_CLOCK = Clock(np.nan)


@dataclass(frozen=True)
class Stamps:
    """Times by row, in seconds. NaN marks a row whose time cannot be read."""

    day: np.ndarray
    """Midnight of the row's date, since 1970."""
    seconds: np.ndarray
    """Since that midnight; up to 25 hours."""
    offset: np.ndarray
    """Ahead of UTC, where the row says so."""
    flagged: np.ndarray
    side: int = 0
    """-1 if the file says that these are intervals' starts, 1 their ends, else 0."""
    notes: tuple[str, ...] = ()

    @property
    def wall(self) -> np.ndarray:
        """What the clock shows, since 1970."""
        return self.day + self.seconds

    def take(self, rows: np.ndarray) -> "Stamps":
        """The times of some rows."""
        day, seconds, offset = self.day[rows], self.seconds[rows], self.offset[rows]
        return Stamps(day, seconds, offset, self.flagged[rows], self.side, self.notes)


def _midnight(year: float, month: float, day: float) -> float:
    try:
        ordinal = date(int(year), int(month), int(day)).toordinal()
    except (ValueError, OverflowError):
        return np.nan
    return (ordinal - date(1970, 1, 1).toordinal()) * DAY if 1900 <= year < 2200 else np.nan


def _days(stamps: list[Stamp | None], day_first: bool) -> np.ndarray:
    known: dict[object, float] = {None: np.nan}
    keys = [stamp and stamp[:4] for stamp in stamps]
    for key in set(keys):
        if key:
            year, month, day, mark = key
            known[key] = _midnight(year, *((day, month) if mark and day_first else (month, day)))
    return np.array([known[key] for key in keys])


def _is_day_first(
    stamps: list[Stamp | None], timed: bool, publisher: Publisher | None, notes: list[str]
) -> bool | None:
    """Whether 01/02/2024 is in February, if anything shows it."""
    open_dates = list({stamp[:4]: stamp for stamp in stamps if stamp and stamp.mark}.values())
    by_day, by_month = (_days([*open_dates], first) for first in (True, False))
    if np.array_equal(by_day, by_month, equal_nan=True):
        return False
    if (lead := np.isnan(by_month).sum() - np.isnan(by_day).sum()) != 0:
        return bool(lead > 0)
    consecutive = [(np.diff(np.sort(days)) == DAY).sum() for days in (by_day, by_month)]
    if timed and consecutive[0] != consecutive[1]:
        first, reason = bool(consecutive[0] > consecutive[1]), "which makes them consecutive"
    elif publisher:
        first, reason = publisher.day_first, f"as {publisher.name} writes them"
    elif open_dates[0].mark == ".":
        first, reason = True, "as is usual with full stops"
    else:
        return None
    notes.append(f"dates are read {'day' if first else 'month'} first, {reason}")
    return first


def _from_clocks(clocks: list[Clock], codes: np.ndarray) -> Stamps:
    """Times of day, with the dates still to come."""
    seconds, offset, flagged, side, _ = np.array(clocks, float).T
    # In 00:00-01:00, 01:00-02:00 ... what looks like an offset is the end of a range.
    stated = ~np.isnan(offset)
    if len(set(offset[stated])) > 2 and np.median((-offset - seconds)[stated] % DAY) <= HOUR:
        offset, side = offset * np.nan, side * 0 - 1
    offset[np.abs(offset) > 14 * HOUR] = np.nan
    said = int(np.sign(side.sum()))
    return Stamps(np.zeros(len(codes)), seconds[codes], offset[codes], flagged[codes] > 0, said)


def _read_dates(
    table: Table, columns: TimeColumns, options: SeriesOptions, publisher: Publisher | None
) -> Stamps:
    assert columns.date is not None
    codes, cells = table.distinct(columns.date)
    if not columns.has_clock and columns.timed:
        # Merged cells give the date only in the first row of each day.
        written = np.where(cells[codes] != "", np.arange(len(codes)), 0)
        codes = codes[np.maximum.accumulate(written)]
    stamps = [stamp_in(cell, table.kinds[columns.date] is Kind.NUMBER) for cell in cells]
    notes: list[str] = []
    if options.date_order:
        day_first: bool | None = options.date_order == "day-first"
    else:
        day_first = _is_day_first(stamps, columns.timed, publisher, notes)
    if day_first is None:
        at = next(i for i, s in enumerate(stamps) if s and s.mark and s.day != s.month)
        cause = f"{quote(cells[at])} may have its day or its month first"
        cure = f"Set {setting('date_order')} to day-first or month-first."
        raise refusal(table.place(int(np.argmax(codes == at)), columns.date), cause, cure)
    clocks = [(columns.has_clock and stamp and stamp.clock) or Clock() for stamp in stamps]
    day = _days(stamps, day_first)[codes]
    return replace(_from_clocks(clocks, codes), day=day, notes=tuple(notes))


def _part(table: Table, column: int | None) -> np.ndarray:
    """A column of years, months, days, minutes or seconds; zeros if there is none."""
    if column is None:
        return np.zeros(len(table.cells))
    codes, cells = table.distinct(column)
    values = np.array([month_number(str(cell)) or to_number(cell, ".") for cell in cells], float)
    return np.where(np.abs(values) < 1e4, values, np.nan)[codes]


def _read_date_parts(table: Table, columns: TimeColumns) -> Stamps:
    parts = np.column_stack([_part(table, c) for c in (columns.year, columns.month, columns.day)])
    distinct, codes = np.unique(np.nan_to_num(parts), axis=0, return_inverse=True)
    day = np.array([_midnight(*date_parts) for date_parts in distinct])[codes.ravel()]
    return replace(_from_clocks([Clock()], np.zeros(len(day), int)), day=day)


def _clocks(cells: np.ndarray) -> list[Clock]:
    numbers = np.array([to_number(cell, ".") for cell in cells])
    known = numbers[~np.isnan(numbers)]
    if len(known) > 2 and known.min() >= 0 and known.max() <= 1:  # A spreadsheet's part of a day.
        return [Clock(number * DAY) for number in numbers]
    packed = len(known) > 1 and np.median(known) > 300  # 0, 30, 100 ... 2330
    clocks = []
    for cell, number in zip(cells, numbers, strict=True):
        text = f"{number:04.0f}" if packed and number >= 0 else as_text(cell)
        # A spreadsheet shows 24:00 as the first day of its calendar.
        text = re.sub(r"^(1899-12-31|1900-01-01|0?1/0?1/1900)([T ]0?0:00(:00)?)?$", "24:00", text)
        clocks.append(parse_clock(text.replace("\u00a0", " ")) or _NO_CLOCK)
    return clocks


def _period_seconds(numbers: np.ndarray, day: np.ndarray, header: str) -> np.ndarray:
    """The length of each row's period, from how many its day has. Markets only ever add more."""
    most = pd.Series(numbers).groupby(np.nan_to_num(day)).max().fillna(0).cummax()
    longest = 30 if re.search("settlementperiod|halfhour|^sp$", compact(header)) else 60
    minutes = np.select([most <= 25, most <= 50, most <= 100], [longest, 30, 15], 5)
    return pd.Series(minutes * MINUTE, most.index).loc[np.nan_to_num(day)].to_numpy(float)


def _count_periods(
    times: Stamps, header: str, are_hours: bool, step_minutes: float | None
) -> Stamps:
    """Numbered hours or periods. Number 1 ends the day's first; number 0 starts it."""
    numbers = times.seconds / HOUR
    from_one = np.nanmin(numbers) > 0
    if are_hours and np.nanquantile(numbers, 0.9) <= 25:
        from_one &= times.side >= 0 or np.nanmax(numbers) >= 24
        length: float | np.ndarray = HOUR
    else:
        length = (step_minutes or 0) * MINUTE or _period_seconds(numbers, times.day, header)
    side = 1 if from_one or times.side > 0 else -1
    return replace(times, seconds=numbers * length, side=side)


def _add_minutes(times: Stamps, seconds: np.ndarray) -> Stamps:
    """Hours 0 to 23 are the clock's. In hours 1 to 24, minute 60 or a lone 0 is the hour's end."""
    if np.nanmin(times.seconds) == 0 or np.nanmax(times.seconds) < DAY or not np.nansum(seconds):
        return replace(times, seconds=times.seconds + seconds)
    side = 1 if np.nanmin(seconds) > 0 else -1
    return replace(times, seconds=times.seconds - HOUR + seconds, side=side)


def _add_intervals(times: Stamps, numbers: np.ndarray) -> Stamps:
    """Hours cut into numbered intervals."""
    known = np.unique(numbers[~np.isnan(numbers)])
    if len(known) < 2 or known[-1] > 12 or np.nansum(times.seconds % HOUR):
        return times
    first = min(known[0], 1)
    length = HOUR / next((n for n in (2, 4, 6) if n > known[-1] - first), 12)
    ending = times.side > 0 or np.nanmax(times.seconds) >= DAY
    return replace(
        times, seconds=times.seconds - HOUR * ending + (numbers - first) * length, side=-1
    )


def _add_time_of_day(
    table: Table, columns: TimeColumns, options: SeriesOptions, dates: Stamps
) -> Stamps:
    assert columns.leading is not None
    header = table.names[columns.leading]
    codes, cells = table.distinct(columns.leading)
    clocks = _clocks(cells)
    times = _from_clocks(clocks, codes)
    times = replace(times, day=dates.day, side=times.side or side_named(header), notes=dates.notes)
    if np.isnan(times.seconds).all():
        return times
    if columns.minute is not None:
        times = _add_minutes(
            times, _part(table, columns.minute) * MINUTE + _part(table, columns.second)
        )
    elif any(clock.bare for clock in clocks):
        times = _count_periods(times, header, columns.hour is not None, options.step_minutes)
    if columns.hour is not None and columns.period is not None:
        times = _add_intervals(times, _part(table, columns.period))
    fits = (times.seconds >= 0) & (times.seconds <= 25 * HOUR)
    return replace(times, seconds=np.where(fits, times.seconds, np.nan))


def read_stamps(
    table: Table, columns: TimeColumns, options: SeriesOptions, publisher: Publisher | None
) -> Stamps:
    """The time of every row of a table that has dates."""
    if columns.date is None:
        stamps = _read_date_parts(table, columns)
    else:
        stamps = _read_dates(table, columns, options, publisher)
        if columns.has_clock:
            stamps = replace(stamps, side=stamps.side or side_named(table.names[columns.date]))
    if columns.timed and not columns.has_clock:
        stamps = _add_time_of_day(table, columns, options, stamps)
    if columns.flag is not None:
        codes, cells = table.distinct(columns.flag)
        flags = np.array([as_text(cell).lower() in _YES for cell in cells])
        stamps = replace(stamps, flagged=stamps.flagged | flags[codes])
    if columns.zone is not None:
        codes, cells = table.distinct(columns.zone)
        hours = np.array([OFFSET_HOURS.get(as_text(cell).lower(), np.nan) for cell in cells])
        offset = np.where(np.isnan(stamps.offset), hours[codes] * HOUR, stamps.offset)
        stamps = replace(stamps, offset=offset)
    return stamps

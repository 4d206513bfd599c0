"""A time-series file, understood once, from which series are then taken."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ucsim.inputs.faults import listing, quote, refusal, setting
from ucsim.inputs.names import as_text
from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.publishers import Publisher, recognise
from ucsim.inputs.selection import Choices
from ucsim.inputs.table import Table
from ucsim.inputs.time.columns import TimeColumns, find_time_columns
from ucsim.inputs.time.gaps import close_gaps, local_time, one_per_interval
from ucsim.inputs.time.inference import Zone, find_hints, infer_zones
from ucsim.inputs.time.placing import place
from ucsim.inputs.time.spelling import DAY, HOUR, MINUTE
from ucsim.inputs.time.stamps import Stamps, read_stamps
from ucsim.inputs.time.steps import to_intervals
from ucsim.inputs.time.zones import as_index, as_seconds, clock_of, midnights, offsets_at

# For a year of hours without dates: years too early to be joined with market data by mistake.
_STAND_IN_YEARS = {8760: 1970, 8784: 1972}


@dataclass(frozen=True)
class Reading:
    """One series as a file has it: a value for each stated interval, gaps still open."""

    name: str
    values: pd.Series
    """By the interval's start in seconds since 1970, in order. Dates alone count as UTC."""
    step: int
    zone: Zone
    notes: list[str]
    ending: bool = False
    daily: bool = False

    def finish(self, options: SeriesOptions) -> pd.Series:
        """The series of the year asked for, with its gaps closed."""
        notes, values = list(self.notes), self.values
        clock = "UTC" if self.daily else self.zone.name
        if options.year is not None:
            times = values.index.to_numpy()
            years = as_index(times + offsets_at(clock, times)).year
            values = values[years == options.year]
            if values.empty:
                cause = f"there is nothing in {options.year}: it covers {years[0]} to {years[-1]}"
                raise refusal("", cause, f"Change {setting('year')}.")
        values = close_gaps(values, self.step, self.ending, clock, options, notes)
        times = values.index.to_numpy()
        index = as_index(midnights(self.zone.name, times) if self.daily else times)
        series = pd.Series(values.to_numpy(), index, name=self.name)
        series.attrs = {
            "notes": notes,
            "timezone": self.zone.name,
            "timezone_assumed": self.zone.assumed,
            "step_minutes": self.step / MINUTE,
        }
        return series


@dataclass(frozen=True)
class Source:
    """A table of times and values, and the user's answers to what it leaves open."""

    table: Table
    options: SeriesOptions

    @cached_property
    def columns(self) -> TimeColumns:
        return find_time_columns(self.table)

    @cached_property
    def choices(self) -> Choices:
        return Choices(self.table, self.columns.used)

    @cached_property
    def publisher(self) -> Publisher | None:
        return recognise(self.table)

    @cached_property
    def stamps(self) -> Stamps:
        return read_stamps(self.table, self.columns, self.options, self.publisher)

    def read(self, location: str | None, column_name: str | None) -> Reading:
        """The series of one location and column."""
        notes = list(self.table.notes)
        rows, column = self.choices.pick(location, column_name, notes)
        name = location or self.table.names[column] or "value"
        if not self.columns.dated:
            return self._read_undated(name, rows, column, notes)
        if self.options.start is not None:
            cause = f"the file has its own dates, so {setting('start')} does not apply"
            raise refusal("", cause, f"Leave it out; {setting('year')} selects a year.")
        notes += self.stamps.notes
        rows = self.choices.one_series(rows, self.stamps.wall, notes)
        rows, values = self._dated_values(rows, column, notes)
        if self.columns.timed:
            return self._read_timed(name, rows, values, notes)
        valued = ~np.isnan(values)
        days = self._unique(
            pd.Series(values, self.stamps.day[rows])[valued], rows[valued], "UTC", notes
        )
        zone = Zone(self.options.timezone or "UTC", assumed=not self.options.timezone)
        return Reading(name, days, DAY, zone, notes, daily=True)

    def _values(
        self, rows: np.ndarray, column: int, counted: np.ndarray, notes: list[str]
    ) -> np.ndarray:
        """The numbers in `rows`; any other text in the `counted` ones is refused."""
        values, wrong = self.table.numbers(column, rows, self.options.decimal, notes)
        for row in rows[wrong & counted][:1]:
            cure = (
                f"Correct it or leave the cell empty; {setting('decimal')} sets the decimal mark."
            )
            cause = f"{quote(self.table.cells[row, column])} is not a number"
            raise refusal(self.table.place(row, column), cause, cure)
        if np.isnan(values).all():
            place = f"column {quote(self.table.label(column))}"
            raise refusal(place, "it has no values", "Choose another location or column.")
        return values

    def _dated_values(
        self, rows: np.ndarray, column: int, notes: list[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows that have a time, and their values. A value without a time is refused."""
        dated = ~np.isnan(self.stamps.wall[rows])
        values = self._values(rows, column, dated, notes)
        time_columns = sorted(self.columns.used)
        last = rows[dated].max(initial=-1)
        for row in rows[~dated & ~np.isnan(values)]:
            text = " ".join(as_text(cell) for cell in self.table.cells[row, time_columns]).strip()
            if row < last or last < 0 or text[:1].isdigit():
                cause = f"{quote(text)} is not a date and time" if text else "a value has no time"
                cure = "Write it like the others, for example 2024-01-31 13:00."
                raise refusal(self.table.place(row), cause, cure)
            notes.append(f"{self.table.place(row)} has no time and is left out")
        if np.isnan(values[dated]).all():
            raise refusal("", "no row has both a time and a value", "Check the file.")
        return rows[dated], values[dated]

    def _read_timed(
        self, name: str, rows: np.ndarray, values: np.ndarray, notes: list[str]
    ) -> Reading:
        valued = ~np.isnan(values)
        intervals = to_intervals(self.stamps.take(rows), valued, self.options, notes)
        hints = find_hints(self.table, self.columns, self.publisher)
        clock, zone = infer_zones(intervals, hints, self.options.timezone)
        if zone.reason:
            notes.append(zone.note())
        if clock != zone.name:
            notes.append(f"time stamps are read as {clock}")
        utc = place(intervals, clock)
        for row in rows[np.isnan(utc) & valued][:1]:
            text = " ".join(
                as_text(cell) for cell in self.table.cells[row, sorted(self.columns.used)]
            )
            cause = f"the clock of {clock} never shows {quote(text)}"
            cure = (
                f"Set {setting('timezone')} to the file's zone: one like UTC-6 if it never changes."
            )
            raise refusal(self.table.place(row), cause, cure)
        series = self._unique(pd.Series(values, utc)[valued], rows[valued], zone.name, notes)
        blank = utc[~valued]
        if outside := len(set(blank[(blank < series.index[0]) | (blank > series.index[-1])])):
            notes.append(f"warning: {outside:,} times without a value at either end are left out")
        return Reading(name, series, intervals.step, zone, notes, intervals.ending)

    def _unique(
        self, values: pd.Series, rows: np.ndarray, zone: str, notes: list[str]
    ) -> pd.Series:
        return one_per_interval(
            values, self.options, partial(self._clash, values, rows, zone), notes
        )

    def _clash(
        self, values: pd.Series, rows: np.ndarray, zone: str, one: int, other: int
    ) -> tuple[str, str, str]:
        cause = (
            f"{local_time(values.index[one], zone)} has two values, {values.iloc[one]:g} and"
            f" {values.iloc[other]:g} (the first in {self.table.place(rows[one])})"
        )
        cure = f"Set {setting('duplicates')} to first, last or mean."
        for labels in self.choices.labels[:-1]:
            if len(names := labels.among(rows[[one, other]])) > 1:
                cure += f" Or name one of {listing(names)} with {setting('location')}."
                break
        else:
            if not self.columns.timed:
                cure += " Or add a column of hours, if these are different times of the day."
            elif values.index.duplicated().mean() < 0.05:
                cure += f" If the clock went back then, set {setting('timezone')} to its zone."
        return self.table.place(rows[other]), cause, cure

    def _read_undated(self, name: str, rows: np.ndarray, column: int, notes: list[str]) -> Reading:
        values = self._values(rows, column, np.ones(len(rows), bool), notes)
        start, step = self.options.start, round((self.options.step_minutes or 60) * MINUTE)
        if start is None and step == HOUR and len(rows) in _STAND_IN_YEARS:
            start = datetime(_STAND_IN_YEARS[len(rows)], 1, 1)
            notes.append(
                f"warning: there are no dates; the values are taken as the hours of one year,"
                f" shown as {start.year} until {setting('start')} is set"
            )
        elif start is None:
            cause = f"no column of dates is found among {listing(self.choices.headers([*range(len(self.table.names))]))}"
            cure = f"Add one, like 2024-01-31 13:00, or set {setting('start')} and {setting('step_minutes')}."
            raise refusal("", cause, cure)
        elif self.options.step_minutes is None:
            notes.append(
                f"each value is taken to last an hour; if not, set {setting('step_minutes')}"
            )
        zone = Zone(
            self.options.timezone or "UTC", assumed=not (self.options.timezone or start.tzinfo)
        )
        first = pd.Timestamp(start if start.tzinfo else start.replace(tzinfo=clock_of(zone.name)))
        numbers = self.table.row_numbers[rows]
        # In a single column an empty line is an empty cell, unless every other line is one.
        spaced = (
            len(self.table.names) == 1
            and (np.diff(numbers) > 0).all()
            and np.median(np.diff(numbers, prepend=numbers[0] - 1)) == 1
        )
        slots = numbers - numbers[0] if spaced else np.arange(len(rows))
        times = as_seconds(pd.DatetimeIndex([first.tz_convert("UTC")]))[0] + slots * step
        return Reading(name, pd.Series(values, times).dropna(), step, zone, notes)

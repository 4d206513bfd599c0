"""Each row's date and time of day as the file states them, before any zone is applied."""

from dataclasses import dataclass, replace

import numpy as np

from ucsim.inputs.numerals import to_number
from ucsim.inputs.table import FileTable
from ucsim.inputs.time.spelling import (
    DAY,
    HOUR,
    Clock,
    month_number,
)


@dataclass(frozen=True)
class Stamps:
    """Times by row, in seconds. NaN marks a row whose time cannot be read."""

    day: np.ndarray
    """Midnight of the row's date, since 1970."""
    seconds: np.ndarray
    """Seconds since the midnight in `day`; up to 25 hours."""
    offset: np.ndarray
    """Ahead of UTC, where the row says so."""
    flagged: np.ndarray
    side: int = 0
    """-1 if the file says that these are intervals' starts, 1 their ends, else 0."""
    notes: tuple[str, ...] = ()

    @property
    def wall(self) -> np.ndarray:
        """The time that the clock shows, in seconds since 1970."""
        return self.day + self.seconds

    def take(self, rows: np.ndarray) -> "Stamps":
        """The times of some rows."""
        day, seconds, offset = self.day[rows], self.seconds[rows], self.offset[rows]
        return Stamps(day, seconds, offset, self.flagged[rows], self.side, self.notes)

    def moved(self, seconds: np.ndarray | float) -> "Stamps":
        """These times, moved. Those that cross midnight change their date; hour 25 does not."""
        moved = np.round(self.seconds + seconds)
        crossed = np.where((moved < 0) | (self.seconds < DAY), moved // DAY * DAY, 0)
        return replace(self, day=self.day + crossed, seconds=moved - crossed)


def from_clocks(clocks: list[Clock], codes: np.ndarray) -> Stamps:
    """Times of day, with the dates still to come."""
    seconds, offset, flagged, side, _ = np.array(clocks, float).T
    # In 00:00-01:00, 01:00-02:00 ... what looks like an offset is the end of a range.
    stated = ~np.isnan(offset)
    lengths = (-offset - seconds)[stated] % DAY
    if len(set(offset[stated])) > 2 and (np.median(lengths) <= HOUR or not np.ptp(lengths)):
        offset, side = offset * np.nan, side * 0 - 1
    offset[np.abs(offset) > 14 * HOUR] = np.nan
    said = int(np.sign(side.sum()))
    return Stamps(np.zeros(len(codes)), seconds[codes], offset[codes], flagged[codes] > 0, said)


def part_of_time(table: FileTable, column: int | None) -> np.ndarray:
    """A column of years, months, days, minutes or seconds; zeros if there is none."""
    if column is None:
        return np.zeros(len(table.cells))
    codes, cells = table.distinct(column)
    values = np.array([month_number(str(cell)) or to_number(cell, ".") for cell in cells], float)
    return np.where(np.abs(values) < 1e4, values, np.nan)[codes]

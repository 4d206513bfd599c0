"""Intervals of a local clock to instants in UTC, through the days on which the clock changes."""

import numpy as np
import pandas as pd

from ucsim.inputs.time.spelling import DAY
from ucsim.inputs.time.steps import Intervals
from ucsim.inputs.time.zones import instants, is_fixed, midnights


def day_ends(intervals: Intervals) -> np.ndarray:
    """For each row, how many seconds after midnight the last value of its date ends."""
    stamps = intervals.stamps
    ends = np.where(intervals.valued, stamps.seconds + intervals.step, 0)
    return pd.Series(ends).groupby(stamps.day).transform("max").to_numpy()


def _second_pass(intervals: Intervals, wall: np.ndarray, twice: np.ndarray) -> np.ndarray:
    """Which of the rows in a repeated hour belong to its second pass: by flag, else by order."""
    flagged = intervals.stamps.flagged
    if flagged[twice].any():
        # A flag that is up all summer marks daylight time, and so the first pass.
        return (
            ~flagged
            if np.mean(flagged[~twice & intervals.valued].tolist() or 0) > 0.01
            else flagged
        )
    newest_first = (np.diff(wall) < 0).sum() > 0.75 * (np.diff(wall) != 0).sum()
    group = pd.Series(wall[twice]).groupby(wall[twice])
    position = group.cumcount(ascending=not newest_first).to_numpy()
    second = np.zeros(len(wall), bool)
    second[twice] = 2 * position >= group.transform("size").to_numpy()
    return second


def _read_clock(intervals: Intervals, zone: str, shift: int) -> np.ndarray:
    """Starts in UTC, if the clock is read `shift` seconds into each interval."""
    wall = intervals.stamps.wall + shift
    first, last = instants(zone, wall)
    return np.where(_second_pass(intervals, wall, last > first), last, first) - shift


def _faults_by_day(intervals: Intervals, utc: np.ndarray) -> np.ndarray:
    utc = np.where(intervals.valued, utc, -np.arange(len(utc)) - 0.5)
    faults = np.isnan(utc) | pd.Series(utc).duplicated().to_numpy()
    return pd.Series(faults).groupby(intervals.stamps.wall // DAY).transform("sum").to_numpy()


def _by_clock(intervals: Intervals, zone: str) -> np.ndarray:
    by_start = _read_clock(intervals, zone, 0)
    if not intervals.ending or is_fixed(zone):
        return by_start
    # The hour from 01:00 on a spring night ends at 02:00 for some and at 03:00 for others.
    by_end = _read_clock(intervals, zone, intervals.step)
    fits_better = _faults_by_day(intervals, by_end) < _faults_by_day(intervals, by_start)
    return np.where(fits_better, by_end, by_start)


def place(intervals: Intervals, zone: str) -> np.ndarray:
    """Each row's start in UTC; NaN where the zone's clock never shows its time."""
    stamps = intervals.stamps
    stated = stamps.wall - stamps.offset
    if not np.isnan(stated).any():
        return stated
    utc = _by_clock(intervals, zone)
    # Publishers who number a day's hours 1 to 23 or 25 count from midnight, not by the clock.
    midnight = midnights(zone, stamps.day)
    length = midnights(zone, stamps.day + DAY) - midnight
    off_the_clock = np.isin(stamps.day, stamps.day[np.isnan(utc) & intervals.valued])
    counted = (day_ends(intervals) == length) & ((length > DAY) | off_the_clock)
    utc = np.where(counted, midnight + stamps.seconds, utc)
    # A start at 24:00 is the next midnight, but no ordinary day has an hour ending 25.
    utc[stamps.seconds >= np.where(counted, length, DAY + (not intervals.ending))] = np.nan
    return np.where(np.isnan(stated), utc, stated)

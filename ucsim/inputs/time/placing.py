"""Intervals of a local clock to instants in UTC, through the days on which the clock changes."""

import numpy as np
import pandas as pd

from ucsim.inputs.time.spelling import DAY, HOUR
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


def place(intervals: Intervals, zone: str) -> np.ndarray:
    """Each row's start in UTC; NaN where the zone's clock never shows its time."""
    stamps = intervals.stamps
    stated = stamps.wall - stamps.offset
    if not np.isnan(stated).any():
        return stated
    utc = _read_clock(intervals, zone, 0)
    if intervals.ending and not is_fixed(zone):
        # The hour from 01:00 on a spring night ends at 02:00 for some and at 03:00 for others.
        by_end = _read_clock(intervals, zone, intervals.step)
        utc = np.where(
            _faults_by_day(intervals, by_end) < _faults_by_day(intervals, utc), by_end, utc
        )
    # Publishers who number a day's hours 1 to 23 or 25 count from midnight, not by the clock.
    midnight = midnights(zone, stamps.day)
    length = midnights(zone, stamps.day + DAY) - midnight
    skips = (
        pd.Series(np.isnan(utc) & intervals.valued).groupby(stamps.day).transform("any").to_numpy()
    )
    counted = (length != DAY) & (day_ends(intervals) == length) & ((length > DAY) | skips)
    if intervals.ending:
        counted |= (length == DAY - HOUR) & (day_ends(intervals) == length)
    utc = np.where(counted, midnight + stamps.seconds, utc)
    utc[
        stamps.seconds >= np.where(counted, length, DAY + intervals.step * (not intervals.ending))
    ] = np.nan
    return np.where(np.isnan(stated), utc, stated)

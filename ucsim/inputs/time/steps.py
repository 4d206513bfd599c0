"""The length of a file's intervals, and which end of them its stamps mark."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.time.spelling import DAY, HOUR, MINUTE
from ucsim.inputs.time.stamps import Stamps

# So many equal steps in a row are a file's resolution, not chance or gaps.
_SUSTAINED = 20


@dataclass(frozen=True)
class Intervals:
    """Rows as intervals of the file's clock."""

    stamps: Stamps
    """Starts, on a regular lattice."""
    step: int
    """In seconds."""
    ending: bool
    """Whether the file gave the ends."""
    valued: np.ndarray
    """Which rows have a value."""


def sustained(steps: np.ndarray) -> np.ndarray:
    """Which steps belong to a long run of equal ones."""
    run = np.cumsum(np.diff(steps, prepend=np.nan) != 0)
    return np.bincount(run)[run] >= _SUSTAINED


def _commonest(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[np.argmax(counts)])


def _infer_step(times: np.ndarray) -> int | None:
    """The commonest distance between stamps, or a shorter one that part of the file keeps to."""
    steps = np.round(np.diff(np.unique(times)) / MINUTE) * MINUTE
    steps = steps[steps > 0]
    if not len(steps):
        return None
    usual = _commonest(steps)
    distinct, counts = np.unique(steps, return_counts=True)
    kept_to = {*distinct[counts > len(steps) / 4], *steps[sustained(steps)]}
    return int(min((step for step in kept_to if usual % step == 0), default=usual))


def _snap(stamps: Stamps, valued: np.ndarray, step: int, notes: list[str]) -> Stamps:
    """Move stamps that drift, or are off by seconds, to the nearest step."""
    phases = np.round(stamps.wall[valued] / MINUTE) * MINUTE % step
    phase = _commonest(phases)
    # Whole hours in India are half hours in UTC; other odd minutes are a logger's.
    if DAY % step == 0 and (phase % (15 * MINUTE) or np.mean(phases == phase) < 0.9):
        phase = 0
    moves = np.ceil((stamps.wall - phase) / step - 0.5) * step + phase - stamps.wall
    moves[~valued & (np.abs(moves) > MINUTE)] = 0  # Rows that only other columns use.
    if (moved := int((np.abs(moves) >= 1).sum())) > 0:
        notes.append(
            f"{moved:,} time stamps are moved by up to {np.abs(moves).max():,.0f} seconds"
            f" onto steps of {step / MINUTE:g} minutes"
        )
    return stamps.moved(moves)


def _midnight_closes_day(stamps: Stamps) -> bool:
    """Whether 00:00 follows 23:00 of the same date, as when a spreadsheet has rewritten 24:00."""
    wall = pd.unique(stamps.wall)
    if len(wall) < 3:
        return False
    wall = wall if np.mean(np.diff(wall) > 0) > 0.5 else wall[::-1]
    steps, at_midnight = np.diff(wall), wall[1:] % DAY == 0
    closing = at_midnight & (steps <= -23 * HOUR) & (steps > -DAY)
    return bool(np.mean(steps > 0) > 0.9 and closing.sum() > at_midnight.sum() / 2)


def _looks_ending(stamps: Stamps, step: int) -> str | None:
    """Why the stamps must be ends although no header says so."""
    if (stamps.seconds == DAY).any() and not (stamps.seconds == 0).any():
        return "they run to 24:00"
    first, last = stamps.wall.min(), stamps.wall.max()
    local = (stamps.offset != 0).all()
    if local and step < DAY and first % DAY == step and last % DAY == 0:
        return "they run from one step after midnight to midnight"
    return None


def to_intervals(
    stamps: Stamps, valued: np.ndarray, options: SeriesOptions, notes: list[str]
) -> Intervals:
    """The interval of each row of a series with times of day."""
    step = _infer_step((stamps.wall - np.nan_to_num(stamps.offset))[valued])
    if step is None:
        step = round((options.step_minutes or 60) * MINUTE)
        notes.append(f"there is one interval, taken to last {step / MINUTE:g} minutes")
    stamps = _snap(stamps, valued, step, notes)
    reason = None
    if stamps.side >= 0 and _midnight_closes_day(stamps):
        stamps = replace(stamps, seconds=np.where(stamps.seconds == 0, DAY, stamps.seconds))
        reason = "each day closes with 00:00"
    reason = reason or (None if stamps.side else _looks_ending(stamps, step))
    ending = options.stamps == "end" if options.stamps else bool(stamps.side > 0 or reason)
    if ending and not options.stamps:
        notes.append(
            "times mark the end of each interval" + (f", since {reason}" if reason else "")
        )
    return Intervals(stamps.moved(-step * ending), step, ending, valued)

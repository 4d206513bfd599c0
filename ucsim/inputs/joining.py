"""Putting series side by side by time, never by position."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucsim.errors import InputError
from ucsim.inputs.faults import setting
from ucsim.inputs.time.gaps import local_time
from ucsim.inputs.time.spelling import DAY, HOUR, MINUTE
from ucsim.inputs.time.zones import (
    as_index,
    as_seconds,
    instants,
    midnights,
    offsets_at,
    zone_in,
)


@dataclass(frozen=True)
class _Part:
    label: str
    frame: pd.DataFrame
    starts: np.ndarray
    step: float
    zone: str
    assumed: bool
    """Whether the part's file left its zone open."""

    @property
    def ends(self) -> np.ndarray:
        if self.step != DAY:
            return self.starts + self.step
        days = self.starts + offsets_at(self.zone, self.starts)
        return midnights(self.zone, days + DAY) if not (days % DAY).any() else self.starts + DAY

    def rows_at(self, times: np.ndarray) -> np.ndarray:
        """The last row that starts at or before each time; -1 if there is none."""
        return np.searchsorted(self.starts, times, side="right") - 1

    def span(self, zone: str) -> str:
        return f"{local_time(self.starts[0], zone)} to {local_time(self.ends[-1], zone)}"


def _part(key: str, given: pd.Series | pd.DataFrame) -> _Part:
    frame = given.to_frame(key) if isinstance(given, pd.Series) else given
    index, attrs = frame.index, given.attrs
    label = f"{key} ({attrs['source']})" if "source" in attrs else key
    is_time = isinstance(index, pd.DatetimeIndex) and index.tz is not None and len(index) > 0
    if not (is_time and index.is_unique and index.is_monotonic_increasing):
        raise InputError(
            label,
            "index",
            "it is not a rising series of times with a zone",
            "Sort and localise it.",
        )
    starts = as_seconds(index.tz_convert("UTC"))
    step = attrs.get("step_minutes", 60) * MINUTE
    # Attributes outlive resampling, so the index has the last word, but for days of 23 hours.
    if len(starts) > 1 and not (step == DAY and np.diff(starts).min() >= DAY - HOUR):
        step = np.diff(starts).min()
    zone = zone_in(attrs.get("timezone", str(index.tz)), whole=True) or "UTC"
    return _Part(label, frame, starts, step, zone, attrs.get("timezone_assumed", False))


def _rezone(part: _Part, leader: _Part, notes: list[str]) -> _Part:
    """A part whose zone was only assumed, read on the leader's clock instead."""
    if not part.assumed or part.zone == leader.zone:
        return part
    wall = part.starts + offsets_at(part.zone, part.starts)
    if part.step == DAY:
        starts = midnights(leader.zone, wall)
    else:
        starts = part.starts + (instants(leader.zone, wall[:1])[0] - part.starts[0])
        if np.isnan(starts[0]) or (starts + offsets_at(leader.zone, starts) != wall).any():
            cause = (
                "its time zone is not known, and its clock does not change"
                f" like that of {leader.label}, which is in {leader.zone}"
            )
            cure = f"Set {setting('timezone')} for it, to one like UTC or UTC-6."
            raise InputError(part.label, "", cause, cure)
    notes.append(f"{part.label} is taken to be in {leader.zone}, like {leader.label}")
    return replace(part, starts=starts, zone=leader.zone)


def _common_times(parts: list[_Part], zone: str) -> np.ndarray:
    times = min(parts, key=lambda part: part.step).starts
    for part in parts:
        rows = part.rows_at(times)
        times = times[(rows >= 0) & (times < part.ends[rows])]
    if not len(times):
        spans = "; ".join(f"{part.label} covers {part.span(zone)}" for part in parts)
        source = " and ".join(part.label for part in parts)
        cure = f"Use files of the same period; give one that has no dates its {setting('start')}."
        raise InputError(source, "", f"no time in common: {spans}", cure)
    return times


def _take(part: _Part, times: np.ndarray, notes: list[str]) -> pd.DataFrame:
    rows = part.rows_at(times)
    if unused := len(part.starts) - len(np.unique(rows)):
        notes.append(
            f"warning: {unused:,} of {len(part.starts):,} intervals of {part.label}"
            " are left out, since the other series lack them"
        )
    return part.frame.iloc[rows].set_axis(as_index(times))


def join_series(series: Mapping[str, pd.Series | pd.DataFrame]) -> pd.DataFrame:
    """Series, named by their keys, and frames side by side over the time that all of them cover.

    The result has the shortest step among them; a longer interval's value holds throughout it.
    One whose time zone was only assumed takes that of one whose zone is known.
    """
    parts = [_part(key, given) for key, given in series.items()]
    attrs = [given.attrs for given in series.values()]
    notes = list(dict.fromkeys(note for each in attrs for note in each.get("notes", ())))
    leader = min(parts, key=lambda part: (part.assumed, part.step == DAY, part.zone == "UTC"))
    parts = [_rezone(part, leader, notes) for part in parts]
    times = _common_times(parts, leader.zone)
    joined = pd.concat([_take(part, times, notes) for part in parts], axis=1)
    joined.attrs = {
        "notes": notes,
        "timezone": leader.zone,
        "timezone_assumed": leader.assumed,
        "step_minutes": float(min(part.step for part in parts) / MINUTE),
    }
    sources = {each.get("source") for each in attrs}
    if len(sources) == 1 and all(sources):
        joined.attrs["source"] = sources.pop()
    return joined

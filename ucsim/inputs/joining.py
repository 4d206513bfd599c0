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
    is_fixed,
    midnights,
    offsets_at,
    standard_offset,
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
    wall = part.starts + offsets_at(part.zone, part.starts)
    shift = standard_offset(part.zone, wall[0]) - standard_offset(leader.zone, wall[0])
    starts = midnights(leader.zone, wall) if part.step == DAY else part.starts + shift
    if part.step != DAY and is_fixed(part.zone):
        starts = wall - offsets_at(leader.zone, part.starts[:1] + shift)
    same_clock = np.array_equal(starts + offsets_at(leader.zone, starts), wall)
    if not same_clock and part.step != DAY:
        cause = f"its time zone is not known, and its clock does not change like that of {leader.label}, in {leader.zone}"
        raise InputError(
            part.label, "", cause, f"Set {setting('timezone')} for it, to one like UTC or UTC-6."
        )
    notes.append(f"{part.label} is taken to be in {leader.zone}, like {leader.label}")
    return replace(part, starts=starts, zone=leader.zone)


def join_series(parts: Mapping[str, pd.Series | pd.DataFrame]) -> pd.DataFrame:
    """Series, named by their keys, and frames side by side over the time that all of them cover.

    The result has the shortest step among them; a longer interval's value holds throughout it.
    A part whose time zone was only assumed takes that of one whose zone is known.
    """
    pieces = [_part(key, given) for key, given in parts.items()]
    notes = list(dict.fromkeys(n for given in parts.values() for n in given.attrs.get("notes", ())))
    leader = min(pieces, key=lambda p: (p.assumed, p.step == DAY, p.assumed and is_fixed(p.zone)))
    pieces = [
        _rezone(p, leader, notes) if p.assumed and p.zone != leader.zone else p for p in pieces
    ]
    finest = min(pieces, key=lambda piece: piece.step)
    times, covered = finest.starts, np.ones(len(finest.starts), bool)
    rows = [np.searchsorted(piece.starts, times, side="right") - 1 for piece in pieces]
    for piece, at in zip(pieces, rows, strict=True):
        covered &= (at >= 0) & (times < piece.ends[at])
    if not covered.any():
        cause = "they have no time in common: " + "; ".join(
            f"{p.label} covers {p.span(leader.zone)}" for p in pieces
        )
        raise InputError(" and ".join(parts), "", cause, "Use files of the same period.")
    index = as_index(times[covered])
    columns = []
    for piece, at in zip(pieces, rows, strict=True):
        if unused := len(piece.starts) - len(np.unique(at[covered])):
            notes.append(
                f"warning: {unused:,} of {len(piece.starts):,} intervals of {piece.label} are left out, since the other series lack them"
            )
        columns.append(piece.frame.iloc[at[covered]].set_axis(index))
    joined = pd.concat(columns, axis=1)
    joined.attrs = {
        "notes": notes,
        "timezone": leader.zone,
        "timezone_assumed": leader.assumed,
        "step_minutes": finest.step / MINUTE,
    }
    if len(sources := {given.attrs.get("source") for given in parts.values()}) == 1 and all(
        sources
    ):
        joined.attrs["source"] = sources.pop()
    return joined

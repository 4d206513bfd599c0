"""From scattered rows to one value for every interval."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ucsim.inputs.faults import MAX_INTERVALS, check_size, refusal, setting
from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.time.spelling import DAY, HOUR, MINUTE
from ucsim.inputs.time.steps import sustained
from ucsim.inputs.time.zones import as_index, clock_of

MAX_INTERPOLATED_HOURS = 3
MAX_CARRIED_DAYS = 31


def local_time(seconds: float, zone: str) -> str:
    """An instant for a message, on the clock that the user knows."""
    return f"{as_index(np.array([seconds]))[0].tz_convert(clock_of(zone)):%Y-%m-%d %H:%M}"


def one_per_interval(
    values: pd.Series,
    options: SeriesOptions,
    explain: Callable[[int, int], tuple[str, str, str]],
    notes: list[str],
) -> pd.Series:
    """Values in order of time. `explain` words the refusal of two rows that disagree."""
    if values.index.is_unique:
        return values.sort_index()
    groups = values.groupby(level=0)
    repeats = len(values) - groups.ngroups
    differs = (values != groups.transform("first")).to_numpy()
    if not differs.any():
        notes.append(f"{repeats:,} rows that repeat another's time and value are left out")
        return groups.first()
    if options.duplicates == "refuse":
        later = int(np.argmax(differs))
        raise refusal(*explain(int(np.argmax(values.index == values.index[later])), later))
    notes.append(f"{repeats:,} rows repeat another's time; the {options.duplicates} value is taken")
    return groups.agg(options.duplicates)


def _spread_coarse(values: pd.Series, step: int, ending: bool, notes: list[str]) -> pd.Series:
    """Where a market has changed its resolution, repeat the longer intervals' values."""
    times = values.index.to_numpy()
    steps = np.diff(times)
    coarse = (steps > step) & (steps <= HOUR) & (steps % step == 0) & sustained(steps)
    if not coarse.any():
        return values
    parts = np.where(coarse, steps // step, 1).astype(int)
    parts = np.r_[parts[0], parts] if ending else np.r_[parts, parts[-1]]
    within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    spread = np.repeat(times, parts) + within * (-step if ending else step)
    notes.append(
        f"{(parts > 1).sum():,} longer intervals are cut into steps of {step / MINUTE:g} minutes"
    )
    return pd.Series(np.repeat(values.to_numpy(), parts), spread).sort_index()


def _gap_lengths(missing: np.ndarray) -> np.ndarray:
    """For each interval, the length of the gap that it is in; else 0."""
    run = np.cumsum(~missing)
    return np.bincount(run, missing)[run] * missing


def _lay_out(values: pd.Series, step: int) -> tuple[np.ndarray, np.ndarray]:
    times = values.index.to_numpy()
    slots = np.round((times - times[0]) / step).astype("int64")
    check_size("", slots[-1] + 1, MAX_INTERVALS, "intervals between the first and last time")
    laid = np.full(slots[-1] + 1, np.nan)
    laid[slots] = values.to_numpy()
    return times[0] + np.arange(len(laid)) * step, laid


def _refuse_long_gaps(values: pd.Series, step: int, max_seconds: float, zone: str) -> None:
    times = values.index.to_numpy()
    gaps = np.diff(times) - step
    cure = f"Set {setting('gaps')} to fill or skip, or correct the file."
    if (long := np.flatnonzero(gaps > max_seconds)).size:
        hours = gaps[long[0]] / HOUR
        place = (
            f"{local_time(times[long[0]] + step, zone)} to {local_time(times[long[0] + 1], zone)}"
        )
        others = f" (the first of {len(long):,})" if len(long) > 1 else ""
        cause = (
            f"a gap of {hours:,.6g} hours{others} is longer than the"
            f" {max_seconds / HOUR:g} that are filled unasked"
        )
        raise refusal(place, cause, cure)
    if step < DAY and gaps.sum() > max(step * len(times) / 3, MAX_INTERPOLATED_HOURS * HOUR):
        raise refusal("", "gaps make up over a quarter of the intervals", cure)


def _fill(laid: np.ndarray, step: int) -> np.ndarray:
    """A straight line across short gaps; across longer ones, the day before, to keep the shape."""
    series = pd.Series(laid)
    if step >= DAY:
        return series.ffill().to_numpy()
    long = _gap_lengths(np.isnan(laid)) * step > MAX_INTERPOLATED_HOURS * HOUR
    by_time_of_day = series.groupby(np.arange(len(laid)) * step % DAY)
    copied = by_time_of_day.ffill().fillna(by_time_of_day.bfill())
    line = series.interpolate()
    return np.where(long, copied.fillna(line), line)


def close_gaps(
    values: pd.Series, step: int, ending: bool, zone: str, options: SeriesOptions, notes: list[str]
) -> pd.Series:
    """Sorted `values`, indexed by seconds, on every interval from their first to their last."""
    values = _spread_coarse(values, step, ending, notes)
    max_seconds = MAX_CARRIED_DAYS * DAY if step == DAY else options.max_gap_hours * HOUR
    if options.gaps == "refuse":
        _refuse_long_gaps(values, step, max_seconds, zone)
    times, laid = _lay_out(values, step)
    missing = np.isnan(laid)
    if not missing.any():
        return pd.Series(laid, times)
    gap_seconds = _gap_lengths(missing) * step
    skipped = (gap_seconds > max_seconds) & (options.gaps == "skip")
    short = gap_seconds <= MAX_INTERPOLATED_HOURS * HOUR
    for which, treatment in (
        (skipped, "skipped"),
        (missing & ~skipped & (step >= DAY), "filled by carrying the last value forward"),
        (missing & ~skipped & (step < DAY) & short, "filled by interpolation"),
        (missing & ~skipped & (step < DAY) & ~short, "filled from the day before"),
    ):
        if count := int(which.sum()):
            what = "missing interval is" if count == 1 else "missing intervals are"
            first = local_time(times[np.argmax(which)], zone)
            notes.append(f"warning: {count:,} {what} {treatment}, starting at {first}")
    return pd.Series(_fill(laid, step), times)[~skipped]

"""A unit's best on/off path: a backward recursion in which a switch jumps its minimum time."""

import numpy as np

from ucsim.market.fast.fleet import Timing
from ucsim.market.fast.response import FIRST, FORBIDDEN, LAST, OFF, ON, ONLY, compiled, inlined
from ucsim.market.problem import Floats, Integers

# Rows of the work space: the best gain from a period on, by how the period begins...
_RUNNING, _STARTING, _STOPPING, _COLD = range(4)
# ...and the gain of staying on, or off, from a period to the end.
_ALL_ON, _ALL_OFF = 4, 5


@compiled
def work_space(periods: int) -> Floats:
    return np.zeros((6, periods + 2))


@inlined
def _cold_cost(timing: Timing, unit: int, steps_off: int) -> float:
    cost = 0.0
    for tier in range(timing.cold_steps.shape[1]):
        cost += timing.cold_cost[unit, tier] * (steps_off >= timing.cold_steps[unit, tier])
    return cost


@inlined
def _restart(
    timing: Timing, unit: int, best: Floats, now: int, earliest: int, off_since: int, warm: int
) -> tuple[float, int, bool]:
    """The best gain from `now` for a unit that is off until `earliest` at least; and the period
    of its start if that is a warm one, else the period from which it is cold."""
    periods = len(timing.clock) - 1
    gain, when, t = 4 * FORBIDDEN * periods, -1, earliest
    while t < periods and timing.clock[t] - off_since < warm:
        steps_off = timing.clock[t] - off_since
        option = best[_STARTING, t] - best[_ALL_OFF, t] - _cold_cost(timing, unit, steps_off)
        if option > gain:
            gain, when = option, t
        t += 1
    option = best[_COLD, t] - best[_ALL_OFF, t]
    if option >= gain:
        return option + best[_ALL_OFF, now], t, False
    return gain + best[_ALL_OFF, now], when, True


@inlined
def best_path(
    timing: Timing, unit: int, was_on: bool, stop_gain: float, gain: Floats, best: Floats, mode: Integers
) -> float:
    """Writes the best `mode[period]`, and returns its gain."""
    periods, clock = len(mode), timing.clock
    warm, coldest = 0, 0.0
    for tier in range(timing.cold_steps.shape[1]):
        warm, coldest = max(warm, timing.cold_steps[unit, tier]), coldest + timing.cold_cost[unit, tier]
    for t in range(periods - 1, -1, -1):
        best[_ALL_ON, t] = gain[ON, t] + best[_ALL_ON, t + 1]
        best[_ALL_OFF, t] = gain[OFF, t] + best[_ALL_OFF, t + 1]
        stop_next, run_next = best[_STOPPING, t + 1], best[_RUNNING, t + 1]
        best[_RUNNING, t] = max(gain[ON, t] + run_next, gain[LAST, t] + stop_next)
        held = timing.earliest_stop[unit, t] - 1
        if held == t:
            start = max(gain[FIRST, t] + run_next, gain[ONLY, t] + stop_next)
        else:
            start = gain[FIRST, t] + best[_ALL_ON, t + 1] - best[_ALL_ON, held] + best[_RUNNING, held]
        best[_STARTING, t] = start
        best[_COLD, t] = max(gain[OFF, t] + best[_COLD, t + 1], start - coldest)
        earliest = timing.earliest_start[unit, t]
        best[_STOPPING, t] = _restart(timing, unit, best, t, earliest, clock[t], warm)[0]

    running = was_on and best[_RUNNING, 0] >= stop_gain + best[_STOPPING, 0]
    total = stop_gain if was_on and not running else 0.0
    t = 0
    while t < periods:
        if not running:
            fresh = t == 0 and not was_on
            off_since = -timing.steps_in_status[unit] if fresh else clock[t]
            earliest = 0 if fresh else timing.earliest_start[unit, t]
            _, start_at, is_warm = _restart(timing, unit, best, t, earliest, off_since, warm)
            while not is_warm and start_at < periods and (
                gain[OFF, start_at] + best[_COLD, start_at + 1] >= best[_STARTING, start_at] - coldest
            ):
                start_at += 1
            for idle in range(t, start_at):
                mode[idle] = OFF
            if start_at == periods:
                break
            t, held = start_at, timing.earliest_stop[unit, start_at] - 1
            total -= _cold_cost(timing, unit, clock[t] - off_since)
            running = held > t or (
                gain[FIRST, t] + best[_RUNNING, t + 1] >= gain[ONLY, t] + best[_STOPPING, t + 1]
            )
            mode[t] = FIRST if running else ONLY
            t += 1
            while t < held:
                mode[t] = ON
                t += 1
        else:
            running = gain[ON, t] + best[_RUNNING, t + 1] >= gain[LAST, t] + best[_STOPPING, t + 1]
            mode[t] = ON if running else LAST
            t += 1
    for t in range(periods):
        total += gain[mode[t], t]
    return total


@compiled
def choose_path(
    timing: Timing, unit: int, was_on: bool, stop_gain: float, gain: Floats, best: Floats, mode: Integers
) -> float:
    """`best_path` as a call, for loops that are not worth the time to compile it inline."""
    return best_path(timing, unit, was_on, stop_gain, gain, best, mode)

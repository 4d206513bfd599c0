"""Local search for a commitment, with cuts in the place of the dispatch.

A move gives one module its best path while the others keep theirs. A kick forces a module to
change in one period, lets the others answer, and is undone unless the whole is cheaper.
"""

from typing import NamedTuple

import numpy as np

from ucsim.market.fast.fleet import Timing
from ucsim.market.fast.jit import compiled, inner
from ucsim.market.fast.path import best_path, cold_cost, work_space
from ucsim.market.fast.response import FORBIDDEN, LAST, MODES, OFF, ON, begins_run
from ucsim.market.problem import Flags, Floats, Integers


class Modules(NamedTuple):
    """The machines whose paths are searched."""

    unit: Integers
    slot: Integers
    """Where the unit's gains are in the table of cuts."""
    was_on: Flags
    stop_gain: Floats
    capped: Flags
    pool: Integers
    """Modules of one pool, numbered from zero, run at most `pool_size` at a time; -1 for none."""
    pool_size: Integers


@inner
def _own_cost(timing: Timing, modules: Modules, module: int, mode: Integers) -> float:
    """What a path costs beyond its modes: cold starts, and a stop in the first period."""
    unit, was_on = modules.unit[module], modules.was_on[module]
    cost = -modules.stop_gain[module] if was_on and mode[0] == OFF else 0.0
    if timing.cold_steps.shape[1]:
        off_since = 0 if was_on else -timing.steps_in_status[unit]
        for t in range(len(mode)):
            if begins_run(mode[t]):
                cost += cold_cost(timing, unit, timing.clock[t] - off_since)
            if mode[t] >= LAST:
                off_since = timing.clock[t + 1]
    return cost


@inner
def _highest(cost: Floats, t: int) -> float:
    top = -1e300
    for cut in range(cost.shape[1]):
        top = max(top, cost[t, cut])
    return top


@inner
def _switched(cost: Floats, table: Floats, slot: int, t: int, old: int, new: int) -> float:
    top = -1e300
    for cut in range(cost.shape[1]):
        top = max(top, cost[t, cut] + table[slot, old, t, cut] - table[slot, new, t, cut])
    return top


@compiled
def _sweep(
    timing: Timing,
    modules: Modules,
    table: Floats,
    cost: Floats,
    mode: Integers,
    order: Integers,
    flip_at: int,
) -> float:
    """Moves each module of `order` in turn, and returns the saving. With `flip_at` from zero up, a
    module must change its status in that period, whatever it costs."""
    periods = mode.shape[1]
    gain, best, path = np.empty((MODES, periods)), work_space(periods), np.empty(periods, np.int64)
    top, saved = np.empty(periods), 0.0
    for t in range(periods):
        top[t] = _highest(cost, t)
    for module in order:
        slot, pool = modules.slot[module], modules.pool[module]
        for t in range(periods):
            now = mode[module, t]
            for option in range(MODES):
                if option == now:
                    gain[option, t] = 0.0
                elif table[slot, option, t, 0] < FORBIDDEN / 2:
                    gain[option, t] = FORBIDDEN
                elif modules.capped[module] or (option <= ON and (option == OFF or now == OFF)):
                    gain[option, t] = top[t] - _switched(cost, table, slot, t, now, option)
                else:  # running modes differ by the same sum under every cut
                    like = ON if now == OFF else now
                    gain[option, t] = table[slot, option, t, 0] - table[slot, like, t, 0]
                    gain[option, t] += gain[ON, t] if now == OFF else 0.0
        if pool >= 0:
            _keep_pool(modules, module, mode, gain)
        if flip_at >= 0:
            for option in range(MODES):
                if (option == OFF) == (mode[module, flip_at] == OFF):
                    gain[option, flip_at] = FORBIDDEN
        unit, was_on, stop_gain = (
            modules.unit[module],
            modules.was_on[module],
            modules.stop_gain[module],
        )
        saving = best_path(timing, unit, was_on, stop_gain, gain, best, path)
        if saving < FORBIDDEN / 2:
            continue
        saving += _own_cost(timing, modules, module, mode[module])
        if saving > 1e-6 or flip_at >= 0:
            saved += saving
            for t in range(periods):
                if path[t] != mode[module, t]:
                    for cut in range(cost.shape[1]):
                        cost[t, cut] += (
                            table[slot, mode[module, t], t, cut] - table[slot, path[t], t, cut]
                        )
                    mode[module, t], top[t] = path[t], _highest(cost, t)
    return saved


@compiled
def _keep_pool(modules: Modules, module: int, mode: Integers, gain: Floats) -> None:
    """Forbids running where the rest of the pool already fills it."""
    running = np.zeros(mode.shape[1], np.int64)
    for other in range(len(mode)):
        if other != module and modules.pool[other] == modules.pool[module]:
            for t in range(len(running)):
                running[t] += mode[other, t] != OFF
    for t in range(len(running)):
        if running[t] >= modules.pool_size[module]:
            for option in range(ON, MODES):
                gain[option, t] = FORBIDDEN


@compiled
def improve(
    timing: Timing,
    modules: Modules,
    table: Floats,
    cost: Floats,
    mode: Integers,
    kicks: Integers,
    answering: Integers,
    least_kicks: int,
    good_enough: float,
) -> Integers:
    """Paths that cost less under the cuts than `mode[module, period]`.

    `kicks` lists (module, period); they end early once the cost is `good_enough`. Only the modules
    in `answering` answer a kick.
    """
    everyone, total = np.arange(len(mode)), 0.0
    for module in everyone:
        total += _own_cost(timing, modules, module, mode[module])
        for t in range(mode.shape[1]):
            for cut in range(cost.shape[1]):
                cost[t, cut] -= table[modules.slot[module], mode[module, t], t, cut]
    for t in range(mode.shape[1]):
        total += _highest(cost, t)
    total -= _descend(timing, modules, table, cost, mode, everyone)
    order = answering.copy()
    for number in range(len(kicks)):
        if number >= least_kicks and total <= good_enough:
            break
        trial_cost, trial_mode, kicked, size = cost.copy(), mode.copy(), kicks[number, 0], 0
        for turn in range(len(answering)):
            order[size] = answering[(turn + 7 * number) % len(answering)]
            size += order[size] != kicked
        trial = (timing, modules, table, trial_cost, trial_mode)
        saved = _sweep(*trial, everyone[kicked : kicked + 1], kicks[number, 1])
        answer = _sweep(*trial, order[:size], np.int64(-1))
        if answer > 0:
            saved += answer + _descend(*trial, answering)
        if saved > 1e-6:
            total, cost, mode = total - saved, trial_cost, trial_mode
    _descend(timing, modules, table, cost, mode, everyone)
    return mode


@compiled
def _descend(
    timing: Timing, modules: Modules, table: Floats, cost: Floats, mode: Integers, order: Integers
) -> float:
    saved = 0.0
    for _ in range(50):
        saving = _sweep(timing, modules, table, cost, mode, order, np.int64(-1))
        saved += saving
        if saving <= 1e-6:
            break
    return saved

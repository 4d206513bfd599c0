"""The most that a plant earns when it knows every price and moves none."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ucsim.errors import SolveError
from ucsim.settings import Settings, parse
from ucsim.storage.plant import Plant
from ucsim.storage.prices import Margins, margins
from ucsim.storage.schedule import Dispatch, Solution, build_schedule, settle, stored_hours

Engine = Literal["fast", "reference"]
DEFAULT_GAP = 0.0005
SMALL_MILP_PERIODS = 400
REPAIR_HOURS = 2
REPAIR_SECONDS = 120


class Solver(Settings):
    """How a schedule is found."""

    engine: Engine = "fast"
    """`fast` is dynamic programming; `reference` is a MILP."""
    gap: float = Field(DEFAULT_GAP, ge=0, lt=1)
    """The relative gap at which a MILP stops."""
    time_limit_seconds: float | None = Field(None, gt=0)
    """The time at which a MILP stops, with the best schedule so far and a wider gap."""


def dispatch(
    plant: Plant,
    prices: pd.DataFrame,
    engine: Engine = "fast",
    *,
    gap: float = DEFAULT_GAP,
    time_limit_seconds: float | None = None,
) -> Dispatch:
    """The most profitable schedule, checked, with a proven bound.

    `prices` has a regular `DatetimeIndex` of interval starts and the columns `energy` ($/MWh),
    `fuel` ($/MMBtu) if the plant burns any, and any of `regulation_up`, `regulation_down`,
    `spinning` and `non_spinning` ($/MW-h). A MILP stops at `gap` or at the time limit.
    """
    given = {"engine": engine, "gap": gap, "time_limit_seconds": time_limit_seconds}
    solver = parse(Solver, given, "dispatch")
    net = margins(plant, prices)
    found = (_fast if engine == "fast" else _reference)(plant, net, solver)
    schedule = build_schedule(plant, net, found.on, found.power)
    return settle(plant, prices, schedule, found.bound * plant.turbine_mw)


def _reference(plant: Plant, net: Margins, solver: Solver) -> Solution:
    from ucsim.storage.reference import build_milp, solve

    found = solve(build_milp(plant, net), solver.gap, solver.time_limit_seconds)
    if found is None or not np.isfinite(found.bound):
        raise SolveError("HiGHS found no storage schedule with a bound. Raise time_limit_seconds.")
    return found


def _fast(plant: Plant, net: Margins, solver: Solver) -> Solution:
    found = _recurse(plant, net, steady=False)
    if levels_can_peak_within_blocks(plant, net):
        stored = stored_hours(plant, net.step_hours, found.power)
        crossed = (stored < -1e-7) | (stored > plant.storage_hours + 1e-7)
        if crossed.any():
            return _repair(plant, net, solver, found, crossed)
    return found


def _recurse(plant: Plant, net: Margins, *, steady: bool) -> Solution:
    from ucsim.storage.fast.planner import Planner

    planner = Planner(plant, net, steady=steady)
    plan = planner.plan(planner.rates(net))
    return Solution(plan.actions[:, :2], plan.actions[:, 2:], plan.value, plan.value)


def levels_can_peak_within_blocks(plant: Plant, net: Margins) -> bool:
    """Whether the reservoir could cross a limit and come back while one reserve award holds."""
    several_periods = net.block[-1] + 1 < len(net.block)
    return bool(several_periods and (plant.simultaneous or plant.self_discharge_per_hour))


def _repair(
    plant: Plant, net: Margins, solver: Solver, relaxed: Solution, crossed: np.ndarray
) -> Solution:
    """The recursion sees the reservoir only at the ends of a long move, so its value is a bound
    but its powers may not fit. Solve for them again, freeing ever more of the machines' states."""
    from ucsim.storage.reference import build_milp, solve

    reach = 2 * round(REPAIR_HOURS / net.step_hours) + 1
    near = pd.Series(crossed).rolling(reach, center=True, min_periods=1).max().to_numpy() > 0
    stages = [np.zeros_like(near), near] + [np.ones_like(near)] * (len(near) <= SMALL_MILP_PERIODS)
    milp, seconds = build_milp(plant, net), solver.time_limit_seconds or REPAIR_SECONDS
    candidates, bound = [], relaxed.bound
    for free in stages:
        if found := solve(
            milp, solver.gap / 2, seconds, np.where(free[:, None], np.nan, relaxed.on)
        ):
            candidates.append(found)
            bound = min(bound, found.bound) if free.all() else bound
            if found.profit >= (1 - solver.gap) * bound:
                break
    else:
        # Steady moves always fit, so there is an answer even if HiGHS ran out of time.
        candidates.append(_recurse(plant, net, steady=True))
    return replace(max(candidates, key=lambda found: found.profit), bound=bound)

"""The most that a plant earns when it knows every price and moves none."""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ucsim.errors import SolveError
from ucsim.settings import Settings, parse
from ucsim.storage.plant import Plant
from ucsim.storage.prices import Margins, margins
from ucsim.storage.schedule import Dispatch, build_schedule, settle, stored_hours

Engine = Literal["fast", "reference"]
DEFAULT_GAP = 0.0005
SMALL_MILP_PERIODS = 400
REPAIR_HOURS = 2

_Found = tuple[np.ndarray, np.ndarray, float]
"""The machines' states and powers, and the bound; per MW of turbine."""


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
    on, power, bound = (_fast if engine == "fast" else _reference)(plant, net, solver)
    return settle(plant, prices, build_schedule(plant, net, on, power), bound * plant.turbine_mw)


def _reference(plant: Plant, net: Margins, solver: Solver) -> _Found:
    from ucsim.storage.reference import solve

    solution = solve(plant, net, solver.gap, solver.time_limit_seconds)
    if solution is None:
        raise SolveError("HiGHS found no storage schedule, though staying off is one.")
    return solution.on, solution.power, solution.bound


def _fast(plant: Plant, net: Margins, solver: Solver) -> _Found:
    from ucsim.storage.fast.planner import Planner, levels_can_peak_within_blocks

    planner = Planner(plant, net)
    plan = planner.plan(planner.rates(net))
    on, power = plan.actions[:, :2], plan.actions[:, 2:]
    if levels_can_peak_within_blocks(plant, net):
        stored = stored_hours(plant, net.step_hours, power)
        crossed = (stored < -1e-7) | (stored > plant.storage_hours + 1e-7)
        if crossed.any():
            return _repair(plant, net, on, crossed, plan.value, solver)
    return on, power, plan.value


def _repair(
    plant: Plant, net: Margins, on: np.ndarray, crossed: np.ndarray, bound: float, solver: Solver
) -> _Found:
    """The recursion sees the reservoir only at the ends of a long move, so its value is a bound
    but its powers may not fit. Solve for them again, freeing ever more of the machines' states."""
    from ucsim.storage.reference import solve

    reach = 2 * round(REPAIR_HOURS / net.step_hours) + 1
    near = pd.Series(crossed).rolling(reach, center=True, min_periods=1).max().to_numpy() > 0
    for fixed_on in (on, np.where(near[:, None], np.nan, on)):
        solution = solve(plant, net, solver.gap / 2, solver.time_limit_seconds, fixed_on)
        if solution and solution.profit >= (1 - solver.gap) * bound:
            return solution.on, solution.power, bound
    if solution and len(on) > SMALL_MILP_PERIODS:
        return solution.on, solution.power, bound
    on, power, milp_bound = _reference(plant, net, solver)
    return on, power, min(bound, milp_bound)

"""Commit and price one network."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
import pypsa

from ucsim.market.options import Options
from ucsim.market.penalties import penalised
from ucsim.market.rolling import days_ahead, roll, solve_whole
from ucsim.market.solved import write_solution
from ucsim.market.translate import local_days, translate
from ucsim.settings import parse
from ucsim.system.files import read_network
from ucsim.system.network import NOTES_KEY

LONGEST_WHOLE_HOURS = 168
RESULT = "ucsim_result"


class _Request(Options):
    horizon: Literal["auto", "whole", "rolling"] = "auto"


def _copy(network: pypsa.Network) -> pypsa.Network:
    """PyPSA will not copy a network that still holds a solver, so its model is left behind."""
    model, network._model = network._model, None
    try:
        return network.copy()
    finally:
        network._model = model


def solve(
    network: pypsa.Network | str | Path,
    engine: Literal["fast", "reference"] = "fast",
    gap: float = Options().gap,
    *,
    horizon: Literal["auto", "whole", "rolling"] = "auto",
    **options: Any,
) -> pypsa.Network:
    """A solved copy of a network, or of the one in a file or folder.

    It holds dispatch, status, energy and reserve prices, and in `meta["ucsim_result"]` the `cost`,
    its `lower_bound`, the `gap` and more. `horizon="auto"` solves all snapshots at once if they
    span at most a week, if nothing is committed, or if a cyclic store or an energy total ties them
    together; else day by day. `options` are `pricing`, `time_limit_seconds` and `solver`.
    """
    request = parse(
        _Request, {"engine": engine, "gap": gap, "horizon": horizon, **options}, "solve"
    )
    source = "network" if isinstance(network, pypsa.Network) else str(network)
    network = _copy(network) if isinstance(network, pypsa.Network) else read_network(network)
    problem = translate(network, source=source)
    units = problem.units
    tied = problem.reservoirs.cyclic.any() or np.isfinite([units.least_mwh, units.most_mwh]).any()
    brief = problem.periods.stored_hours.sum() <= LONGEST_WHOLE_HOURS
    committed = (units.least_online < units.most_online).any()
    whole = horizon == "whole" or (horizon == "auto" and (brief or tied or not committed))
    if whole:
        run = solve_whole(problem, request)
    else:
        days = int(local_days(network, source)[-1]) + 1
        run = roll(days_ahead(network, 0, days, source=source), days, request)
    write_solution(network, problem, run.schedule, run.prices)
    network._objective, network._objective_constant = run.costs.offered, 0.0
    network.meta[RESULT] = {
        "cost": run.costs.offered,
        "lower_bound": run.lower_bound,
        "gap": float(run.gap.max()),
        "solve_seconds": float(run.seconds.sum()),
        "mean_price": float(
            np.average(run.prices.energy.mean(axis=0), weights=problem.periods.weight)
        ),
        "true_cost": run.costs.true,
        "penalty_snapshots": int(penalised(problem, run.schedule).sum()),
        "horizon": "whole" if whole else "rolling",
        "notes": [*network.meta.get(NOTES_KEY, ()), *run.notes],
    }
    return network

"""A commitment for fleets whose ramps bind: settle a few units, let the prices answer, repeat.

Cuts see each period alone and ramps only through fixed prices, so there they mislead the search.
"""

import numpy as np

from ucsim.market.fast.commit import Committer
from ucsim.market.fast.dispatch import with_margins
from ucsim.market.fast.dual import Relaxation
from ucsim.market.fast.pricing import Summit
from ucsim.market.fast.progress import Progress

DIVE_CLIMB = (40, 0.03, 0.002)
MOST_STAGES, MOST_TRIES = 25, 4
SETTLED_SHARE, FEWEST_SETTLED = 0.15, 3
"""Of the undecided units, at each stage."""
UNDECIDED = 0.08
"""A status that differs from the usual one in this share of a climb's steps."""
MANY_RAMPS = 0.03
"""Rows with a price, for each unit and period."""


def ramps_bind(summit: Summit) -> bool:
    return int(np.count_nonzero(summit.prices.side)) > MANY_RAMPS * summit.mean_online.size


def dive(progress: Progress, committer: Committer) -> None:
    """Dispatches where the dive ends; if that falls short, dives on with more demand."""
    model, summit = progress.pricing.model, committer.summit
    for _ in range(MOST_TRIES):
        for _ in range(MOST_STAGES):
            if not progress.seconds_left:
                return
            if not (settled := _settle_some(model, summit, committer)):
                break
            model = settled
            summit = progress.pricing.climb(summit.multipliers, *DIVE_CLIMB, model)
        found = progress.try_paths(committer, committer.nearest(summit.mean_online), summit)
        if found is None or found.cost < np.inf:
            return
        model = model._replace(demand=with_margins(model.demand, found))
        summit = progress.pricing.climb(summit.multipliers, *DIVE_CLIMB, model)


def _settle_some(model: Relaxation, summit: Summit, committer: Committer) -> Relaxation | None:
    """Holds the largest, slowest and surest of the undecided units to their nearest paths, and
    leaves the small ones to make up the difference. None if hardly any is undecided."""
    fleet, mean = model.fleet, summit.mean_online
    doubt = np.abs(mean - mean.round()).max(axis=1) * (fleet.modules == 1)
    undecided = np.flatnonzero(doubt > UNDECIDED)
    if len(undecided) <= FEWEST_SETTLED:
        return None
    steps = np.maximum(committer.problem.units.minimum_up_steps, 1)
    weight = (fleet.minimum_mw + fleet.range_mw).max(axis=1) * np.sqrt(steps) * (1 - doubt)
    count = max(FEWEST_SETTLED, int(SETTLED_SHARE * len(undecided)))
    chosen = undecided[np.argsort(-weight[undecided], kind="stable")[:count]]
    least, most = fleet.least_online.copy(), fleet.most_online.copy()
    least[chosen] = most[chosen] = committer.online(committer.nearest(mean))[chosen]
    held = fleet._replace(least_online=least, most_online=most, may_run=most > 0)
    return model._replace(fleet=held)

"""What the paths that a heuristic proposes really cost."""

from ucsim.market.arrays import Flags, Integers
from ucsim.market.fast.bounds import Bounds
from ucsim.market.fast.dispatch.boxes import Boxes, without_ties
from ucsim.market.fast.dispatch.exact import Dispatched
from ucsim.market.fast.heuristics.commit import Committer, flexible_plants


def try_paths(
    bounds: Bounds, committer: Committer, mode: Integers, doubtful: Flags | None = None
) -> Dispatched | None:
    """Dispatches the paths, expecting prices like the committer's. The LP picks the `doubtful`
    statuses, and those of flexible plants.

    None if that fails, or was done before."""
    if (key := mode.tobytes() + (b"" if doubtful is None else doubtful.tobytes())) in bounds.tried:
        return None
    bounds.tried.add(key)
    units, held = bounds.problem.units, bounds.pricing.with_modes(mode)
    loose = flexible_plants(bounds.problem)[:, None] | (False if doubtful is None else doubtful)
    guide = without_ties(held, bounds.box_margin)
    start = committer.best_multipliers.values
    guess = bounds.pricing.ascend(start, bounds.tuning.dispatch_ascent, guide, loose).prices
    free = units.penalty | (units.reservoir >= 0) | loose.any(axis=1)
    boxes = Boxes.around(held, guide, free, guess, bounds.box_margin)
    return bounds.dispatch(committer.online(mode), boxes, loose)

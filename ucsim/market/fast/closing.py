"""Closing a gap that the dual cannot, as when one unit costs more than the gap allows.

A tree raises the bound. Small MILPs around its best node and the best schedule lower the cost, or
in a large fleet, plunges from that node do. If the two stall, HiGHS gets the whole of what is still
open.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ucsim.errors import SolveError
from ucsim.market.failures import NO_SCHEDULE
from ucsim.market.fast.branch import branch, open_programme
from ucsim.market.fast.commit import Committer
from ucsim.market.fast.fleet import Fleet
from ucsim.market.fast.neighbours import Neighbourhoods
from ucsim.market.fast.pricing import Priced, relaxation
from ucsim.market.fast.progress import Progress
from ucsim.market.fast.tree import Tree
from ucsim.market.fast.twins import Twins
from ucsim.market.problem import Flags

SOLVES_A_ROUND = 100
PATIENCE, HEADWAY = 5, 0.85
"""The tree has stalled if so many rounds leave more than this share of what was to be closed."""
FEW_STATUSES = 200
"""With fewer open, HiGHS is done before a tree of ours has grown."""
MANY_UNITS = 200
"""With more, each small MILP costs as much as the whole, for the dispatch that it holds."""
NEARLY_WHOLE = 0.1
"""A status that the climb chose in less than this share of its steps is noise."""


def close_gap(progress: Progress, committer: Committer) -> None:
    if open_statuses(progress, committer) > FEW_STATUSES:
        _grow_tree(progress, committer)
    if not progress.proven and progress.seconds_left:
        _branch_and_cut(progress, committer)


def open_statuses(progress: Progress, committer: Committer) -> int:
    fleet, (is_open, _) = progress.pricing.model.fleet, _still_open(progress, committer)
    return int((is_open & (fleet.least_online < fleet.most_online)).sum())


def _still_open(progress: Progress, committer: Committer) -> tuple[Flags, float]:
    """The statuses that could be part of a schedule cheap enough to matter, and a bound on the
    schedules that overrule any other."""
    fleet, overruled = progress.pricing.model.fleet, committer.summit.bound + committer.regret
    is_open = (overruled <= progress.to_prove) | (fleet.modules > 1)[:, None]
    if progress.best:
        is_open |= progress.best.schedule.online != committer.preferred
    return is_open, overruled[~is_open].min(initial=np.inf)


def _grow_tree(progress: Progress, committer: Committer) -> None:
    twins, pricing, around = Twins(progress.problem), progress.pricing, None
    model = relaxation(twins.problem, pricing.grid, pricing.typical_price)
    if len(progress.problem.units) <= MANY_UNITS:
        around = Neighbourhoods(progress, twins, model, committer.regret[twins.first])
        mean = twins.summed(committer.summit.mean_online)
        around.improve(np.where(np.abs(mean - mean.round()) < NEARLY_WHOLE, mean.round(), mean))
    if progress.proven or not progress.best or not progress.seconds_left:
        return
    is_open, beyond = _still_open(progress, committer)
    idle = _priced_out(committer.summit.prices, model.fleet)
    programme = open_programme(
        twins.problem,
        model._replace(fleet=_one_segment(model.fleet, idle)),
        pricing.grid,
        twins.summed(1 * is_open) > 0,
        twins.summed(committer.preferred),
        followed=~idle,
    )
    tree, unproven, fruitless = Tree(programme, progress.seconds_left), list[float](), 0
    while progress.seconds_left:
        growing = tree.grow(progress.to_prove, SOLVES_A_ROUND)
        progress.bound = max(progress.bound, min(tree.bound, beyond))
        # The longer the best schedule has stood, the less often a better one is sought.
        is_due = not growing or len(unproven) % (1 + fruitless // 2) == 0
        if is_due and not progress.proven:
            before = progress.best
            if around and (online := tree.online) is not None:
                around.improve(online)
                around.polish()
            elif (whole := tree.plunge(before.cost)) is not None:
                progress.dispatch(twins.shared_out(whole))
            fruitless = min(fruitless + 1, 4) if progress.best is before else 0
        unproven.append(progress.to_prove - progress.bound)
        stalled = len(unproven) > PATIENCE and unproven[-1] > HEADWAY * unproven[-1 - PATIENCE]
        if progress.proven or stalled or not growing:
            return


def _priced_out(prices: Priced, fleet: Fleet) -> Flags:
    """(unit, period): where, and in the periods either side, the price is far below the offer."""
    price = (fleet.injection[:, :, None] * prices.energy[fleet.bus]).sum(axis=1)
    return maximum_filter1d(price, 3) < fleet.segment_offer[:, :, 0] / 2


def _one_segment(fleet: Fleet, where: Flags) -> Fleet:
    """The whole range at the first offer: fewer rows and columns, and still a bound."""
    segment_mw = fleet.segment_mw * ~where[:, :, None]
    segment_mw[where, 0] = fleet.range_mw[where]
    return fleet._replace(segment_mw=segment_mw)


def _branch_and_cut(progress: Progress, committer: Committer) -> None:
    (is_open, beyond), gap = _still_open(progress, committer), progress.gap_to_ask
    whole = progress.problem, progress.pricing.model, progress.pricing.grid
    online, inside = branch(
        open_programme(*whole, is_open, committer.preferred),
        progress.best.schedule.online if progress.best else None,
        mip_rel_gap=gap,
        objective_target=progress.bound + gap * abs(progress.bound) * (1 - gap),
        time_limit=progress.seconds_left,
    )
    if inside == np.inf and not progress.best:
        raise SolveError(NO_SCHEDULE)
    if inside < np.inf:
        progress.bound = max(progress.bound, min(inside, beyond))
    if online is not None:
        progress.dispatch(online)

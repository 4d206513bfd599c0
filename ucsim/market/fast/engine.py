"""The fast engine.

1. Price the rows that tie units together, and climb the dual. Its value is a lower bound.
2. Round the climb's mean paths to a commitment, and improve it by local search under cuts.
3. Dispatch it with one small LP. That gives the cost, and the prices.
4. While the gap is above the target: add cuts at the LP's duals, climb further, search harder.
5. Last, rule out every status that the bound shows to be too dear, and branch on the rest.
"""

import time

import numpy as np

from ucsim.errors import SolveError
from ucsim.market.fast.boxes import Boxes, without_ties
from ucsim.market.fast.branch import branch
from ucsim.market.fast.commit import Committer, Effort, limited_in_energy
from ucsim.market.fast.cuts import PriceSets, fan, joined
from ucsim.market.fast.dispatch import Dispatched, dispatch, slack_price, with_margins
from ucsim.market.fast.pricing import Priced, Pricing, Summit
from ucsim.market.fast.reach import within_reach
from ucsim.market.highs import NO_SCHEDULE, out_of_time
from ucsim.market.options import Options
from ucsim.market.penalties import penalised
from ucsim.market.problem import Integers, Prices, Problem, Solution, relative_gap

# Climbs: the number of steps, and the first and last as shares of the price level.
FIRST_CLIMB = (60, 0.18, 0.003)
FURTHER_CLIMB = (150, 0.05, 0.0005)
DISPATCH_CLIMB = (30, 0.06, 0.002)
HULL_CLIMB = (1500, 0.02, 0.00002)
BOX_MARGIN = 0.025
"""How far the LP's prices are expected from the dispatch climb's, as a share of the price level."""
MOST_ROUNDS = 12


class _Search:
    """The best schedule and the best bound so far."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.deadline = time.monotonic() + options.time_limit_seconds
        self.pricing = Pricing(problem)
        self.best: Dispatched | None = None
        self.bound = -np.inf
        self.slack_price = slack_price(problem, self.pricing.typical_price)

    @property
    def gap(self) -> float:
        return relative_gap(self.best.cost, self.bound) if self.best else np.inf

    @property
    def proven(self) -> bool:
        return self.gap <= self.options.gap + 1e-9

    def offer(self, found: Dispatched | None) -> None:
        if found and found.cost < (self.best.cost if self.best else np.inf):
            self.best = found

    def dispatch_exactly(self, online: Integers) -> None:
        self.offer(
            dispatch(self.problem, self.pricing.grid, online, Boxes.none(self.pricing.model), 0.0)
        )

    def climb(self, summit: Summit | None, steps: int, first: float, last: float) -> Summit:
        start = summit.multipliers if summit else self.pricing.first_guess
        higher = self.pricing.climb(start, steps, first, last)
        self.bound = max(self.bound, higher.bound)
        return higher

    def try_paths(self, committer: Committer, mode: Integers) -> Dispatched | None:
        pricing, units = self.pricing, self.problem.units
        held, margin = pricing.with_modes(mode), BOX_MARGIN * pricing.typical_price
        guide = without_ties(held, margin)
        guess = pricing.climb(committer.summit.multipliers, *DISPATCH_CLIMB, guide).prices
        boxes = Boxes.around(held, guide, units.penalty | (units.reservoir >= 0), guess, margin)
        found = dispatch(
            self.problem, pricing.grid, committer.online(mode), boxes, self.slack_price
        )
        self.offer(found)
        return found

    def search(self) -> Committer:
        """Steps 1 to 4."""
        problem, pricing = self.problem, self.pricing
        summit = self.climb(None, *FIRST_CLIMB)
        committer = Committer(problem, pricing, summit, 0)
        mode, demand = committer.nearest(summit.mean_online), pricing.model.demand
        lessons: list[Priced] = []
        for attempt in range(MOST_ROUNDS):
            level = 1 + attempt // 3
            if attempt % 3 == 1:
                summit = self.climb(summit, FURTHER_CLIMB[0] * level**2, *FURTHER_CLIMB[1:])
                committer = Committer(problem, pricing, summit, attempt)
                if attempt > 1 and (self.proven or self.hopeless):
                    break
                mode = committer.nearest(summit.mean_online) if attempt > 1 else mode
            cuts = self.cuts(summit, lessons[-3:])
            mode = committer.search(mode, cuts, demand, self.effort(attempt))
            if found := self.try_paths(committer, mode):
                lessons.append(found.prices)
                demand = with_margins(demand, found)
            # A shortage that fits inside the gap would still set a price, so it gets a second try.
            short = self.best is not None and penalised(problem, self.best.schedule).any()
            if (self.proven and (attempt or not short)) or time.monotonic() > self.deadline:
                break
        return committer

    def cuts(self, summit: Summit, lessons: list[Priced]) -> PriceSets:
        reserves, price = self.problem.reserves, self.pricing.typical_price
        limited = bool(limited_in_energy(self.problem).any())
        around_lessons = [fan(prices, reserves, price, False, False) for prices in lessons]
        return joined([fan(summit.prices, reserves, price, True, limited), *around_lessons])

    def effort(self, attempt: int) -> Effort:
        level = 1 + attempt // 3
        to_gain = self.best.cost - self.bound if self.best else 0.0
        return Effort(
            units=max(80, len(self.problem.units) // 4) * level,
            kicks=64 * level**2,
            target=self.bound + abs(self.bound) * self.options.gap / 5,
            reach=to_gain if attempt > 1 else 0.0,
        )

    @property
    def hopeless(self) -> bool:
        """Whether the gap is so wide that only branching can close it."""
        return self.best is not None and self.gap > 2 * self.options.gap

    def branch(self, committer: Committer) -> None:
        """Step 5."""
        is_open, beyond, start = np.ones(committer.regret.shape, bool), np.inf, None
        gap, bound = self.options.gap, committer.summit.bound
        if self.best:
            start = self.best.schedule.online
            to_prove = self.best.cost - gap * abs(self.best.cost)
            is_open = (bound + committer.regret <= to_prove) | (start != committer.preferred)
            is_open |= (self.problem.units.modules > 1)[:, None]
            beyond = bound + committer.regret[~is_open].min(initial=np.inf)
        online, inside = branch(
            self.problem,
            self.pricing,
            is_open,
            committer.preferred,
            start,
            mip_rel_gap=gap,
            objective_target=self.bound + gap * abs(self.bound) * (1 - gap),
            time_limit=max(self.deadline - time.monotonic(), 0.0),
        )
        if inside == np.inf and not self.best:
            raise SolveError(NO_SCHEDULE)
        if inside < np.inf:
            self.bound = max(self.bound, min(inside, beyond))
        if online is not None:
            self.dispatch_exactly(online)


def solve(problem: Problem, options: Options) -> Solution:
    """The least-cost schedule, within `options.gap`."""
    search = _Search(within_reach(problem), options)
    least, most = search.pricing.model.fleet.least_online, search.pricing.model.fleet.most_online
    hull = None
    if (least > most).any():
        raise SolveError(NO_SCHEDULE)
    if (least == most).all():
        search.dispatch_exactly(least)
        if not search.best:
            raise SolveError(NO_SCHEDULE)
        search.bound, hull = search.best.cost, search.best.prices
    else:
        committer = search.search()
        watched = -1
        # Branching sees only the lines that are watched, so it is repeated if it overloads another.
        while not search.proven and watched < len(search.pricing.grid.watched):
            watched = len(search.pricing.grid.watched)
            search.branch(committer)
        if options.pricing == "convex-hull":
            hull = search.climb(committer.summit, *HULL_CLIMB).prices
    best = search.best
    if best is None or search.gap > options.gap + 1e-7:
        raise out_of_time(options.time_limit_seconds)
    if search.bound > best.cost + 1e-6 * max(abs(best.cost), 1):
        raise SolveError(f"the bound {search.bound} is above the cost {best.cost}; this is a bug")
    hull_prices = Prices(hull.energy, hull.reserve[:-1]) if hull else None
    prices = Prices(best.prices.energy, best.prices.reserve[:-1])
    return Solution(best.schedule, prices, best.cost, min(search.bound, best.cost), hull_prices)

"""The best schedule and the best bound so far, and the steps that improve them."""

import time

import numpy as np

from ucsim.market.fast.boxes import Boxes, without_ties
from ucsim.market.fast.branch import open_programme
from ucsim.market.fast.commit import Committer
from ucsim.market.fast.dispatch import Dispatched, dispatch, slack_price
from ucsim.market.fast.pricing import Pricing, Summit
from ucsim.market.fast.tree import Tree
from ucsim.market.options import Options
from ucsim.market.problem import Integers, Problem, relative_gap

# Climbs: the number of steps, and the first and last as shares of the price level.
FIRST_CLIMB = (60, 0.18, 0.003)
FURTHER_CLIMB = (150, 0.12, 0.0005)
DISPATCH_CLIMB = (30, 0.06, 0.002)
HULL_CLIMB = (1500, 0.02, 0.00002)
BOX_MARGIN = 0.015
"""How far the LP's prices are expected from the dispatch climb's, as a share of the price level."""
SMALLEST_GAP = 1e-7
"""What the solver's own tolerances leave of a gap of zero."""


class Progress:
    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.options = problem, options
        self.deadline = time.monotonic() + options.time_limit_seconds
        self.pricing = Pricing(problem)
        self.best: Dispatched | None = None
        self.bound = -np.inf
        self._slack_price = slack_price(problem, self.pricing.typical_price)
        self._margin = BOX_MARGIN * self.pricing.typical_price

    @property
    def gap(self) -> float:
        return relative_gap(self.best.cost, self.bound) if self.best else np.inf

    @property
    def proven(self) -> bool:
        return self.gap <= max(self.options.gap, SMALLEST_GAP)

    @property
    def gap_to_ask(self) -> float:
        """A little inside the target, so that rounding in the last LP cannot take it outside."""
        return max(self.options.gap - SMALLEST_GAP, 0.0)

    @property
    def to_prove(self) -> float:
        """The bound that would do."""
        return self.best.cost - self.gap_to_ask * abs(self.best.cost) if self.best else np.inf

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def climb(self, summit: Summit | None, steps: int, first: float, last: float) -> Summit:
        start = summit.multipliers if summit else self.pricing.first_guess
        higher = self.pricing.climb(start, steps, first, last)
        self.bound = max(self.bound, higher.bound)
        return higher

    def climb_further(self, summit: Summit, length: int) -> Summit:
        """Again and again while the bound still rises, as it does on the way to scarcity prices."""
        for _ in range(8):
            before = self.bound
            summit = self.climb(summit, FURTHER_CLIMB[0] * length, *FURTHER_CLIMB[1:])
            if self.proven or relative_gap(self.bound, before) < max(self.options.gap / 2, 1e-4):
                break
        return summit

    def dispatch(self, online: Integers, boxes: Boxes | None = None) -> Dispatched | None:
        """Without `boxes`, the whole LP, in which no row may be broken."""
        slack, boxes = (
            (self._slack_price, boxes) if boxes else (0.0, Boxes.none(self.pricing.model))
        )
        found = dispatch(self.problem, self.pricing.grid, online, boxes, slack)
        if found and found.cost < (self.best.cost if self.best else np.inf):
            self.best = found
        return found

    def try_paths(
        self, committer: Committer, mode: Integers, near: Summit | None = None
    ) -> Dispatched | None:
        """Dispatches the paths, expecting prices like those `near`, or the committer's."""
        units, held = self.problem.units, self.pricing.with_modes(mode)
        guide = without_ties(held, self._margin)
        start = (near or committer.summit).multipliers
        guess = self.pricing.climb(start, *DISPATCH_CLIMB, guide).prices
        free = units.penalty | (units.reservoir >= 0)
        return self.dispatch(
            committer.online(mode), Boxes.around(held, guide, free, guess, self._margin)
        )

    def recommit_storage(self, committer: Committer, mode: Integers) -> Integers:
        """Branches on the storage plants alone. Cuts see a reservoir only through its price, so
        the search can commit turbines for which there is no air."""
        units, held = self.problem.units, self.pricing.with_modes(mode)
        plants = (units.reservoir >= 0) & (units.least_online < units.most_online).any(axis=1)
        if not plants.any():
            return mode
        prices, settled = committer.summit.prices, committer.online(mode)
        boxes = Boxes.around(held, held, units.penalty | plants, prices, 10 * self._margin)
        whole = self.problem, self.pricing.model, self.pricing.grid
        programme = open_programme(*whole, plants[:, None], settled, boxes)
        online = Tree(programme, self.seconds_left).plunge(self.best.cost if self.best else np.inf)
        if online is None or (online == settled).all():
            return mode
        mode = committer.nearest(online)
        self.try_paths(committer, mode)
        return mode

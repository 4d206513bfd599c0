"""From prices to a commitment: round the climb's mean paths, then search under cuts."""

import numpy as np

from ucsim.market.fast.cuts import PriceSets, tabulate
from ucsim.market.fast.pricing import Pricing, Summit
from ucsim.market.fast.regret import nearest_paths, regrets
from ucsim.market.fast.response import OFF
from ucsim.market.fast.rows import STOPS
from ucsim.market.fast.search import Modules, improve
from ucsim.market.problem import Flags, Floats, Integers, Problem


def limited_in_energy(problem: Problem) -> Flags:
    units = problem.units
    return (
        (units.reservoir >= 0)
        | np.isfinite(units.daily_mw).any(axis=1)
        | np.isfinite(units.most_mwh)
        | np.isfinite(units.least_mwh)
    )


class Committer:
    """Holds the modules' paths, and which of them are worth searching."""

    def __init__(self, problem: Problem, pricing: Pricing, summit: Summit, seed: int) -> None:
        self.problem, self.pricing, self.summit = problem, pricing, summit
        modules = problem.units.modules
        self.first_module = np.cumsum(modules) - modules
        self.unit = np.repeat(np.arange(len(modules)), modules)
        self.rank = np.arange(len(self.unit)) - self.first_module[self.unit]
        prices = summit.prices
        self._at_summit = (pricing.model, prices.energy, prices.reserve, pricing.bonus(prices.side))
        self.regret, self.preferred = regrets(*self._at_summit)
        self.random = np.random.default_rng(seed)

    def nearest(self, online: Floats) -> Integers:
        """Allowed paths by module, near so many modules online."""
        partner, modules = self.problem.units.partner, self.problem.units.modules
        both = online + online[partner]
        overfull = (partner >= 0)[:, None] & (both > modules[:, None] - 0.01)
        online = np.where(
            overfull, np.floor(online * modules[:, None] / both.clip(min=0.01) + 1e-6), online
        )
        return nearest_paths(*self._at_summit, self.unit, self.rank, 1.0 * online)

    def online(self, mode: Integers) -> Integers:
        return np.add.reduceat((mode != OFF).astype(np.int64), self.first_module)

    def search(
        self, mode: Integers, cuts: PriceSets, side: Floats, units: int, kicks: int, target: float
    ) -> Integers:
        """Better paths for the `units` least settled units. Kicks end early at a cost of `target`."""
        model, bonus = self.pricing.model, self.pricing.bonus(side)
        fleet, partner = model.fleet, self.problem.units.partner
        size_mw = np.abs(fleet.minimum_mw + fleet.range_mw).max(axis=1).clip(min=1e-6)
        doubt = self.regret / np.sqrt(size_mw)[:, None]
        is_open = (fleet.least_online < fleet.most_online).any(axis=1)
        ranked = np.argsort(np.where(partner >= 0, -1, doubt.min(axis=1)), kind="stable")
        ranked = ranked[is_open[ranked]][: units + np.count_nonzero(partner >= 0)]
        slot = np.full(len(size_mw), -1)
        slot[ranked] = np.arange(len(ranked))
        moving = np.flatnonzero(slot[self.unit] >= 0)
        if not len(moving):
            return mode
        unit = self.unit[moving]
        modules = Modules(
            unit=unit,
            slot=slot[unit],
            was_on=self.rank[moving] < model.timing.was_online[unit],
            stop_gain=bonus[unit, 0, STOPS] - fleet.stop_cost[unit, 0],
            capped=fleet.capped[unit],
            pool=np.where(partner[unit] >= 0, np.minimum(unit, partner[unit]), -1),
            pool_size=fleet.modules[unit],
        )
        may_run = self.pricing.with_modes(mode).fleet.may_run | (slot >= 0)[:, None] & fleet.may_run
        narrowed = model._replace(fleet=fleet._replace(may_run=may_run))
        limited = limited_in_energy(self.problem)
        seen = cuts.energy - cuts.withheld[:, None, None]
        planned_mw = (self.summit.mean_output_mw * fleet.injection.sum(axis=1, keepdims=True))[
            limited
        ].sum(axis=0)
        table, cost = tabulate(
            narrowed,
            cuts,
            seen,
            bonus,
            slot,
            len(ranked),
            mode[self.first_module],
            limited,
            planned_mw,
        )
        mean = (self.summit.mean_online[unit] - self.rank[moving, None]).clip(0, 1)
        unsure = mean * (1 - mean) + 0.02 * (doubt[unit] <= np.quantile(doubt[unit], 0.15))
        unsure *= fleet.least_online[unit] < fleet.most_online[unit]
        unsure /= fleet.modules[unit, None]
        picks = self.random.choice(
            unsure.size, kicks, p=(unsure.ravel() + 1e-12) / (unsure + 1e-12).sum()
        )
        paths = improve(
            model.timing,
            modules,
            table,
            cost,
            mode[moving],
            np.column_stack(np.divmod(picks, unsure.shape[1])),
            np.flatnonzero(unsure.any(axis=1)),
            kicks // 8,
            target - self.pricing.side_value(side),
        )
        mode = mode.copy()
        mode[moving] = paths
        return mode

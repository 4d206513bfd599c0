"""What stored energy is worth at a window's end: a coarse pass over the rest of the week.

Prices come from a merit order of 4-hour blocks and move with the store's own trade. The value of
a level is then concave, and one step of the backward recursion only merges sorted slopes.
"""

from dataclasses import replace

import numpy as np

from ucsim.market.problem import Floats, Problem, Reservoirs

BLOCK_HOURS = 4
TRADE_STEPS = 6
VALUE_STEPS = 10


def _merit_order(problem: Problem, snapshot: int) -> tuple[Floats, Floats, np.ndarray]:
    """Cumulative MW and prices of the units that are no part of a store, wind or a link."""
    units = problem.units
    steady = (units.reservoir < 0) & (units.injection[:, 1] == 0) & ~units.penalty
    steady &= np.isinf(units.daily_mw[:, snapshot])
    minimum, width = units.minimum_mw[steady, snapshot], units.segment_mw[steady, snapshot]
    offer, at_minimum = units.segment_offer[steady, snapshot], units.online_cost[steady, snapshot]
    # A unit that may be off enters at the least average cost that it can reach.
    output = minimum[:, None] + width.cumsum(axis=1)
    average = (at_minimum[:, None] + (width * offer).cumsum(axis=1)) / output.clip(min=1e-9)
    forced = units.least_online[steady, snapshot] > 0
    entry = np.where(forced, -np.inf, average.min(axis=1))
    sizes = np.column_stack([minimum, width]) * units.most_online[steady, snapshot, None]
    prices = np.maximum(np.column_stack([offer[:, 0], offer]), entry[:, None])
    prices[:, 0] = np.where(forced, prices.min(initial=0), entry)
    order = np.argsort(prices, axis=None, kind="stable")
    return sizes.ravel()[order].clip(min=0).cumsum(), prices.ravel()[order], steady


def with_end_values(window: Problem, problem: Problem, start: int, stop: int) -> Problem:
    """`window` with its last levels valued by snapshots `start` to `stop` of `problem`."""
    stores = window.reservoirs
    if not len(stores.name) or start >= stop:
        return window
    units, hours = problem.units, problem.periods.stored_hours
    working = [np.flatnonzero(units.reservoir == s) for s in range(len(stores.name))]
    curves = [(stores.most_mwh[s, -1:], np.zeros(1)) for s in range(len(working))]
    block = max(1, round(BLOCK_HOURS / hours[start]))
    for first in reversed(range(start, stop, block)):
        span = slice(first, min(first + block, stop))
        middle, length = (span.start + span.stop) // 2, hours[span].sum()
        supply_mw, prices, _ = _merit_order(problem, middle)
        load_mw = problem.grid.load_mw[:, span].sum(axis=0).mean()
        range_mw = (units.minimum_mw[:, middle], units.minimum_mw[:, middle] + units.segment_mw[:, middle].sum(axis=1))
        most_out = range_mw[1].clip(min=0) * units.modules * (units.reservoir >= 0)
        most_in = -range_mw[0].clip(max=0) * units.modules * (units.reservoir >= 0)
        # Every store is taken to trade the same share of its power at the same time.
        share = (np.arange(TRADE_STEPS) + 0.5) / TRADE_STEPS
        selling = np.interp(load_mw - share * most_out.sum(), supply_mw, prices)
        buying = np.interp(load_mw + share * most_in.sum(), supply_mw, prices)
        for s, members in enumerate(working):
            members = members[units.draw[members] > 0]
            draw, cost = units.draw[members, None], units.segment_offer[members, middle, :1]
            sold, bought = (np.repeat(x[members, None] * draw * length / TRADE_STEPS, TRADE_STEPS, axis=1) for x in (most_out, most_in))
            inflow = problem.reservoirs.inflow_mw[s, span] @ hours[span]
            sizes = np.concatenate([curves[s][0], sold.ravel(), bought.ravel(), [max(inflow, 0)]])
            values = np.concatenate([curves[s][1], ((selling - cost) / draw).ravel(), ((buying - cost) / draw).ravel(), [0]])
            curves[s] = _keep(sizes, values, bought.sum() + max(inflow, 0), stores.most_mwh[s, -1])
    return replace(window, reservoirs=_stepped(stores, curves))


def _keep(sizes: Floats, values: Floats, skip_mwh: float, keep_mwh: float) -> tuple[Floats, Floats]:
    """The dearest uses of energy, past those that buying and inflow already cover."""
    order = np.argsort(-values, kind="stable")
    kept = np.diff((sizes[order].cumsum() - skip_mwh).clip(0, keep_mwh), prepend=0)
    return kept[kept > 0], values[order][kept > 0]


def _stepped(stores: Reservoirs, curves: list[tuple[Floats, Floats]]) -> Reservoirs:
    """Each curve as equal steps of falling value."""
    sizes = np.repeat(stores.most_mwh[:, -1:] / VALUE_STEPS, VALUE_STEPS, axis=1)
    sizes[stores.least_mwh[:, -1] < 0] = 0  # a store that may go into debt has no such bottom
    worth = [
        np.interp(np.cumsum([0, *steps]), np.cumsum([0, *size]), np.cumsum([0, *(size * value)]))
        for steps, (size, value) in zip(sizes, curves, strict=True)
    ]
    values = np.diff(worth, axis=1) / sizes.clip(min=1e-9)
    return replace(stores, end_mwh=sizes, end_value=values.clip(min=0))

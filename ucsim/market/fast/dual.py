"""The Lagrangian dual: its value at any multipliers is a lower bound on the cost. And its climb."""

from typing import NamedTuple

import numpy as np

from ucsim.market.fast.fleet import Demand, Fleet, Timing
from ucsim.market.fast.path import best_path, work_space
from ucsim.market.fast.response import (
    FIRST,
    LAST,
    MODES,
    OFF,
    ON,
    ONLY,
    compiled,
    demand_value,
    inlined,
    respond,
    stop_at_once,
)
from ucsim.market.fast.rows import ONLINE, OUTPUT, QUANTITIES, STARTS, STOPS, SideRows
from ucsim.market.problem import NON_SPINNING, REGULATION_DOWN, REGULATION_UP, Floats, Integers

MOMENTUM, MEMORY = 0.7, 0.9


class Relaxation(NamedTuple):
    """A problem with its coupling rows priced.

    The multipliers are one vector: (grid row, period), (requirement, period), then the side rows.
    """

    fleet: Fleet
    timing: Timing
    demand: Demand
    side: SideRows
    factors: Floats
    slack_mw: Floats
    islands: int
    constant: float


@compiled
def split_prices(model: Relaxation, multipliers: Floats) -> tuple[Floats, Floats, Floats]:
    """Energy prices by bus, reserve prices with a last row of zeros, and hourly congestion rent."""
    rows, periods = model.slack_mw.shape
    energy, rent = np.zeros(model.demand.load_mw.shape), np.zeros(periods)
    for row in range(rows):
        for t in range(periods):
            multiplier = multipliers[row * periods + t]
            if multiplier != 0:
                rent[t] += multiplier * model.slack_mw[row, t]
                for bus in range(len(energy)):
                    energy[bus, t] += multiplier * model.factors[row, bus]
    reserve = np.zeros((len(model.demand.requirement_mw) + 1, periods))
    for row in range(len(reserve) - 1):
        for t in range(periods):
            reserve[row, t] = multipliers[(rows + row) * periods + t]
    return energy, reserve, rent


@compiled
def pay_side_rows(side: SideRows, multipliers: Floats, bonus: Floats) -> None:
    """Adds to `bonus[column]` what the side rows pay for it."""
    for row in range(len(multipliers)):
        if multipliers[row] != 0:
            for entry in range(side.first_entry[row], side.first_entry[row + 1]):
                bonus[side.column[entry]] += multipliers[row] * side.coefficient[entry]


@inlined
def _supply(
    fleet: Fleet,
    unit: int,
    copies: int,
    mode: Integers,
    point: Floats,
    reserve_price: Floats,
    net_mw: Floats,
    reserve_mw: Floats,
    chosen: Floats,
) -> None:
    """Adds what `copies` modules do to the totals by bus and requirement, and to `chosen`."""
    row = fleet.requirement_of[unit]
    for t in range(len(mode)):
        on = mode[t] != OFF
        if reserve_price[row[NON_SPINNING], t] > fleet.reserve_offer[unit, NON_SPINNING]:
            available = copies * (fleet.most_online[unit, t] > 0)
            reserve_mw[row[NON_SPINNING], t] += available * fleet.standby_mw[unit, int(on)]
        if on:
            at = mode[t] if fleet.capped[unit] else ON
            regulation = point[at, t, REGULATION_UP] - point[at, t, REGULATION_DOWN]
            delivered = copies * (point[at, t, OUTPUT] + fleet.deployed_fraction * regulation)
            net_mw[fleet.bus[unit, 0], t] += fleet.injection[unit, 0] * delivered
            net_mw[fleet.bus[unit, 1], t] += fleet.injection[unit, 1] * delivered
            for product in range(OUTPUT):
                reserve_mw[row[product], t] += copies * point[at, t, product]
            if fleet.in_side_rows[unit]:
                for quantity in range(OUTPUT + 1):
                    chosen[unit, t, quantity] += copies * point[at, t, quantity]
                chosen[unit, t, ONLINE] += copies
                chosen[unit, t, STARTS] += copies * (mode[t] in (FIRST, ONLY))
                if mode[t] >= LAST and t + 1 < len(mode):
                    chosen[unit, t + 1, STOPS] += copies


@compiled
def evaluate(
    model: Relaxation, multipliers: Floats, gradient: Floats, scratch: Floats, online: Floats, net_mw: Floats
) -> float:
    """The bound at `multipliers`. Writes each row's shortfall to `gradient` and the buses' net
    injections to `net_mw`, and adds the modules that are on to `online`."""
    fleet, timing, demand, side = model.fleet, model.timing, model.demand, model.side
    units, periods = fleet.minimum_mw.shape
    size, first_side = units * periods * QUANTITIES, len(multipliers) - len(side.bound)
    paid, x = scratch[0], scratch[1]
    bonus, chosen = paid[:size].reshape(units, periods, QUANTITIES), x[:size].reshape(units, periods, QUANTITIES)
    for unit in range(units):
        if fleet.in_side_rows[unit]:
            bonus[unit], chosen[unit] = 0.0, 0.0
    paid[size:] = 0.0
    pay_side_rows(side, multipliers[first_side:], paid)
    energy_price, reserve_price, rent = split_prices(model, multipliers)
    bound = model.constant + (demand_value(demand, fleet.weight, energy_price, reserve_price) - rent * fleet.weight).sum()

    gain, point = np.empty((MODES, periods)), np.empty((MODES, periods, OUTPUT + 1))
    best, mode = work_space(periods), np.empty(periods, np.int64)
    reserve_mw = np.zeros(reserve_price.shape)
    net_mw[:] = 0.0
    for unit in range(units):
        respond(fleet, unit, energy_price, reserve_price, bonus, gain, point)
        for was_on in range(2):
            copies = timing.was_online[unit] if was_on else fleet.modules[unit] - timing.was_online[unit]
            if copies:
                stop_gain = stop_at_once(fleet, unit, bonus)
                bound -= copies * best_path(timing, unit, was_on == 1, stop_gain, gain, best, mode)
                _supply(fleet, unit, copies, mode, point, reserve_price, net_mw, reserve_mw, chosen)
                if fleet.in_side_rows[unit] and was_on and mode[0] == OFF:
                    chosen[unit, 0, STOPS] += copies
                for t in range(periods):
                    online[unit, t] += copies * (mode[t] != OFF)
    net_mw -= demand.load_mw
    for extra in range(len(side.extra_cost)):
        cost = side.extra_cost[extra] - paid[size + extra]
        x[size + extra] = side.extra_most[extra] if cost < 0 else side.extra_least[extra]
        bound += cost * x[size + extra]
    _shortfalls(model, reserve_price, net_mw, reserve_mw, x, gradient)
    return bound + (multipliers[first_side:] * side.bound).sum()


@compiled
def _shortfalls(
    model: Relaxation, reserve_price: Floats, net_mw: Floats, reserve_mw: Floats, x: Floats, gradient: Floats
) -> None:
    demand, side, at = model.demand, model.side, 0
    for row in range(len(model.factors)):
        for t in range(net_mw.shape[1]):
            short_mw = -model.slack_mw[row, t]
            for bus in range(len(net_mw)):
                short_mw -= model.factors[row, bus] * net_mw[bus, t]
            gradient[at] = short_mw
            at += 1
    for row in range(len(demand.requirement_mw)):
        for t in range(net_mw.shape[1]):
            short_mw = demand.requirement_mw[row, t] - reserve_mw[row, t]
            for step in range(demand.step_price.shape[1]):
                short_mw -= demand.step_mw[row, t, step] * (reserve_price[row, t] > demand.step_price[row, step])
            gradient[at] = short_mw
            at += 1
    for row in range(len(side.bound)):
        short = side.bound[row]
        for entry in range(side.first_entry[row], side.first_entry[row + 1]):
            short -= side.coefficient[entry] * x[side.column[entry]]
        gradient[at + row] = short


@compiled
def climb(
    model: Relaxation, start: Floats, scale: Floats, floor: float, steps: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """Subgradient ascent with momentum, each multiplier moving by its own normalised slope.

    A step is a fraction of the multiplier's size, or of `floor` $/MWh if that is more. Returns the
    best bound and its multipliers, and the mean commitment and net injections of the second half.
    """
    units, periods = model.fleet.minimum_mw.shape
    scratch = np.zeros((2, units * periods * QUANTITIES + len(model.side.extra_cost)))
    multipliers, best = start.copy(), start.copy()
    gradient, drift, spread, mean = np.zeros((4, len(start)))
    online, net_mw = np.zeros((units, periods)), np.zeros(model.demand.load_mw.shape)
    mean_net_mw, best_bound = np.zeros(net_mw.shape), -1e300
    half, tail = len(steps) // 2, max(len(steps) // 8, 1)
    for k in range(len(steps) + 1):
        if k == half:
            online[:], mean_net_mw[:] = 0.0, 0.0
        if k == len(steps):
            multipliers = mean  # the last steps circle the top, so their mean is often above all
        bound = evaluate(model, multipliers, gradient, scratch, online, net_mw)
        mean_net_mw += net_mw
        if bound > best_bound:
            best_bound, best = bound, multipliers.copy()
        if k == len(steps):
            break
        unbias = np.sqrt(1 - MEMORY ** (k + 1)) / (1 - MOMENTUM ** (k + 1))
        for row in range(len(start)):
            signed, slope = row < model.islands * periods, gradient[row]
            if not signed and multipliers[row] == 0 and slope <= 0:
                drift[row] = 0.0
                continue
            drift[row] += (1 - MOMENTUM) * (slope - drift[row])
            spread[row] += (1 - MEMORY) * (slope * slope - spread[row])
            reach = steps[k] * max(floor * scale[row], abs(multipliers[row]))
            moved = multipliers[row] + reach * unbias * drift[row] / (np.sqrt(spread[row]) + 1e-9)
            multipliers[row] = moved if signed else max(moved, 0.0)
        if k >= len(steps) - tail:
            mean += multipliers / tail
    counted = len(steps) + 1 - half
    return best_bound, best, online / counted, mean_net_mw / counted

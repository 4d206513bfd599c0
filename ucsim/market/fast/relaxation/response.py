"""A unit's best output and reserves in each period, at given prices.

Periods are worked several at a time, in `lanes`.
Unsigned indices spare numba its test for negative ones at every access.
"""

from typing import NamedTuple

import numpy as np

from ucsim.market.arrays import Floats, Integers
from ucsim.market.fast.jit import inner, private
from ucsim.market.fast.lanes import (
    WIDTH,
    Lanes,
    highest,
    inside,
    larger,
    load,
    smaller,
    spread,
    store,
    summed,
    where,
)
from ucsim.market.fast.relaxation.model import (
    ONLINE,
    OUTPUT,
    RESERVES,
    STARTS,
    STOPS,
    Demand,
    Fleet,
)

# A period's mode. FIRST and LAST mark the ends of a run; ONLY is both.
OFF, ON, FIRST, LAST, ONLY = range(5)
MODES = 5
FORBIDDEN = -1e12
"""The gain of a mode that is not allowed: beyond any real sum, yet exact to a cent in one."""
PRICE = 0
"""The row of `Response.work` that holds what a MW of output earns."""


class Response(NamedTuple):
    """One unit's answer to prices, for a module."""

    gain: Floats
    """(mode, period), in dollars. A run's stop cost is charged to its last period."""
    point: Floats
    """(mode, 1 + product, period): the output, then the reserves that are listed in `product`. Only
    a capped unit has points for modes other than ON."""
    standby_mw: Floats
    """(product, period), of those that the unit has on offer."""
    standby_gain: Floats
    product: Integers
    """The products that pay in some period, the upward ones first."""
    listed: Integers
    """How many of them are upward, and how many there are."""
    value: Floats
    """(place in that list, period): the profit of a MW."""
    most_mw: Floats
    work: Floats


@private
def blank_response(fleet: Fleet) -> Response:
    periods, products = len(fleet.weight), len(fleet.deployed)
    return Response(
        np.empty((MODES, periods)),
        np.zeros((MODES, 1 + products, periods)),
        np.zeros((products, periods)),
        np.zeros(periods),
        np.empty(products, np.int64),
        np.zeros(2, np.int64),
        np.empty((products, periods)),
        np.empty(products),
        np.zeros((1, periods)),
    )


@inner
def begins_run(mode: int) -> bool:
    return (mode == FIRST) | (mode == ONLY)


@inner
def _share_out(
    answer: Response, first: int, end: int, room_mw: Lanes, sold_mw: Floats, offset: int, t: int
) -> Lanes:
    """Sells `room_mw` to the listed products from `first` to `end`, dearest first, and returns the
    profit. Reserve that just breaks even is sold, so that a price can rest at exactly zero."""
    value, most_mw, profit = answer.value, answer.most_mw, spread(0.0)
    for place in range(np.uintp(first), np.uintp(end)):
        own, free_mw = load(value[place], t), room_mw
        for rival in range(np.uintp(first), place):
            free_mw = where(load(value[rival], t) >= own, free_mw - most_mw[rival], free_mw)
        for rival in range(place + np.uintp(1), np.uintp(end)):
            free_mw = where(load(value[rival], t) > own, free_mw - most_mw[rival], free_mw)
        sold = where(own >= 0.0, smaller(larger(free_mw, 0.0), most_mw[place]), 0.0)
        store(sold_mw[np.uintp(offset + answer.product[place])], t, sold)
        profit = profit + sold * own
    return profit


@inner
def stand_by(
    fleet: Fleet, which: int, award_price: Floats, bonus: Floats, answer: Response
) -> None:
    """Fills in the standby by product, and its gain. It comes first."""
    unit, gain, weight = np.uintp(which), answer.standby_gain, fleet.weight
    offered, slot = fleet.standby_products[unit], fleet.slot[unit]
    for place in range(offered[0]):
        product = answer.product[place] = offered[1 + place]
        value, price = answer.value[place], award_price[fleet.requirement_of[unit, product]]
        answer.most_mw[place] = fleet.standby_mw[unit, product]
        for t in range(0, len(gain), WIDTH):
            store(value, t, load(price, t) - fleet.reserve_offer[unit, product])
        for t in range(len(gain) if slot >= 0 else 0):
            value[t] += bonus[slot, t, RESERVES + len(fleet.deployed) + product] / weight[t]
    none = np.int64(0)
    for t in range(0, len(gain), WIDTH):
        room_mw = where(load(fleet.available[unit], t) > 0.0, fleet.standby_together_mw[unit], 0.0)
        hourly = _share_out(answer, none, offered[0], room_mw, answer.standby_mw, none, t)
        store(gain, t, hourly * load(weight, t))


@inner
def appraise(
    fleet: Fleet,
    which: int,
    energy_price: Floats,
    award_price: Floats,
    bonus: Floats,
    answer: Response,
) -> None:
    """Fills in what the unit's output and reserves earn. It comes second. `award_price` is from
    `award_prices`, and `bonus` is what the side rows pay for each quantity."""
    unit, price, weight = np.uintp(which), answer.work[PRICE], fleet.weight
    here, there = energy_price[fleet.bus[unit, 0]], energy_price[fleet.bus[unit, 1]]
    into, into_other, slot = fleet.injection[unit, 0], fleet.injection[unit, 1], fleet.slot[unit]
    for t in range(0, len(price), WIDTH):
        store(price, t, into * load(here, t) + into_other * load(there, t))
    offered, cost, ups, count = fleet.reserve_products[unit], fleet.deployment_cost[unit], 0, 0
    for place in range(offered[0]):
        product, value = np.uintp(offered[1 + place]), answer.value[np.uintp(count)]
        earned = award_price[np.uintp(fleet.requirement_of[unit, product])]
        ask, share, best = fleet.reserve_offer[unit, product], fleet.deployed[product], spread(-1.0)
        for t in range(0, len(price), WIDTH):
            profit = load(earned, t) - ask + share * (load(price, t) - load(cost, t))
            store(value, t, profit)
            best = larger(best, where(inside(value, t), profit, -1.0))
        pays = slot < 0 and highest(best) >= 0
        for t in range(len(price) if slot >= 0 else 0):
            value[t] += bonus[slot, t, RESERVES + offered[1 + place]] / weight[t]
            pays |= value[t] >= 0
        if pays:
            answer.product[count], answer.most_mw[count] = product, fleet.reserve_mw[unit, product]
            ups, count = ups + fleet.upward[product], count + 1
    answer.listed[0], answer.listed[1] = ups, count
    for t in range(len(price) if slot >= 0 else 0):
        price[t] += bonus[slot, t, OUTPUT] / weight[t]


@inner
def never_starts(fleet: Fleet, which: int, answer: Response) -> bool:
    """Whether an idle unit's best periods together could not pay for one start, even if its whole
    range earned the best margin. That holds for about half of a fleet, and is quick to tell."""
    unit, weight = np.uintp(which), fleet.weight
    if fleet.slot[unit] >= 0 or fleet.standby_when_on[unit]:
        return False
    ups, count = np.uintp(answer.listed[0]), np.uintp(answer.listed[1])
    total, start_gain = spread(0.0), spread(FORBIDDEN)
    for t in range(0, len(weight), WIDTH):
        price, up, down = load(answer.work[PRICE], t), spread(0.0), spread(0.0)
        for place in range(ups):
            up = larger(up, load(answer.value[place], t))
        for place in range(ups, count):
            down = larger(down, load(answer.value[place], t))
        margin = larger(price - load(fleet.offer_by_segment[unit, 0], t) + down, up)
        hourly = price * load(fleet.minimum_mw[unit], t) - load(fleet.online_cost[unit], t)
        hourly = hourly + margin * load(fleet.range_mw[unit], t)
        total = total + larger(load(weight, t) * hourly - load(answer.standby_gain, t), 0.0)
        total = where(load(fleet.least_online[unit], t) > 0.0, -2 * FORBIDDEN, total)
        starting = where(inside(weight, t), 0.0 - load(fleet.start_cost[unit], t), FORBIDDEN)
        start_gain = larger(start_gain, starting)
    return summed(total) + highest(start_gain) <= 0


@inner
def _free_of_dearer(answer: Response, margin: Lanes, room_mw: Lanes, t: int) -> Lanes:
    """The room that upward reserves leave to output that earns `margin`."""
    free_mw = room_mw
    for place in range(np.uintp(answer.listed[0])):
        is_dearer = load(answer.value[place], t) > margin
        free_mw = where(is_dearer, free_mw - answer.most_mw[place], free_mw)
    return free_mw


@inner
def _best_point(
    fleet: Fleet, unit: np.uintp, answer: Response, mode: np.uintp, room_mw: Lanes, t: int
) -> Lanes:
    """Shares the room above minimum load between segments and reserves, dearest first. Writes the
    mode's point, and returns its hourly profit above minimum load."""
    ups, count, value = answer.listed[0], answer.listed[1], answer.value
    price, point = load(answer.work[PRICE], t), answer.point[mode]
    profit = above_mw = begin_mw = spread(0.0)
    for segment in range(np.uintp(fleet.segments[unit])):
        margin = price - load(fleet.offer_by_segment[unit, segment], t)
        reached_mw = where(margin > 0.0, _free_of_dearer(answer, margin, room_mw, t), 0.0)
        for place in range(np.uintp(ups), np.uintp(count)):
            # The first MW of output also make room for downward reserve.
            own, below_mw = load(value[place], t), spread(0.0)
            for rival in range(np.uintp(ups), np.uintp(count)):
                is_dearer = load(value[rival], t) >= own
                below_mw = where(is_dearer, below_mw + answer.most_mw[rival], below_mw)
            both = margin + larger(own, 0.0)
            free_mw = smaller(_free_of_dearer(answer, both, room_mw, t), below_mw)
            reached_mw = larger(reached_mw, where(both > 0.0, free_mw, 0.0))
        width_mw = load(fleet.mw_by_segment[unit, segment], t)
        used_mw = smaller(larger(reached_mw - begin_mw, 0.0), width_mw)
        profit, above_mw = profit + used_mw * margin, above_mw + used_mw
        begin_mw = begin_mw + width_mw
    store(point[0], t, above_mw + load(fleet.minimum_mw[unit], t))
    none, one = np.int64(0), np.int64(1)
    profit = profit + _share_out(answer, none, ups, room_mw - above_mw, point, one, t)
    return profit + _share_out(answer, ups, count, above_mw, point, one, t)


@inner
def respond(fleet: Fleet, which: int, bonus: Floats, answer: Response) -> None:
    """Fills in the gains and the points. It comes last."""
    unit, gain, weight, slot = np.uintp(which), answer.gain, fleet.weight, fleet.slot[which]
    when_on, capped = 1.0 * fleet.standby_when_on[unit], fleet.capped[unit]
    for t in range(0, len(weight), WIDTH):
        standby, range_mw = load(answer.standby_gain, t), load(fleet.range_mw[unit], t)
        at_minimum = load(answer.work[PRICE], t) * load(fleet.minimum_mw[unit], t)
        at_minimum = at_minimum - load(fleet.online_cost[unit], t)
        on = at_first = at_last = lost_mw = spread(0.0)
        for mode in range(ON, ONLY if capped else FIRST):
            if mode != ON:
                lost = fleet.lost_starting_mw if mode == FIRST else fleet.lost_stopping_mw
                lost_mw = load(lost[unit], t)
            room_mw = larger(range_mw - lost_mw, 0.0)
            hourly = at_minimum + _best_point(fleet, unit, answer, np.uintp(mode), room_mw, t)
            allowed = (load(fleet.may_run[unit], t) > 0.0) & (lost_mw < range_mw + 1e-6)
            at_last = where(allowed, load(weight, t) * hourly + when_on * standby, FORBIDDEN)
            on, at_first = at_last if mode == ON else on, at_last if mode != LAST else at_first
        starting = 0.0 - load(fleet.start_cost[unit], t)
        stopping = where(inside(weight, t + 1), 0.0 - load(fleet.stop_cost[unit], t + 1), FORBIDDEN)
        forced = load(fleet.least_online[unit], t) > 0.0
        store(gain[OFF], t, where(forced, FORBIDDEN, (1 - when_on) * standby))
        store(gain[ON], t, on)
        store(gain[FIRST], t, at_first + starting)
        store(gain[LAST], t, at_last + stopping)
        store(gain[ONLY], t, smaller(at_first, at_last) + starting + stopping)
    for t in range(len(weight) if slot >= 0 else 0):
        running, started = bonus[slot, t, ONLINE], bonus[slot, t, STARTS]
        stopped = bonus[slot, t + 1, STOPS] if t + 1 < len(weight) else 0.0
        gain[ON, t] += running
        gain[FIRST, t] += running + started
        gain[LAST, t] += running + stopped
        gain[ONLY, t] += running + started + stopped


@inner
def point_of(fleet: Fleet, unit: int, t: int, mode: int) -> np.uintp:
    """Where a running mode's point is in a `Response`."""
    if not fleet.capped[unit]:
        return np.uintp(ON)
    if mode == ONLY:
        mode = FIRST if fleet.lost_starting_mw[unit, t] > fleet.lost_stopping_mw[unit, t] else LAST
    return np.uintp(mode)


@inner
def stop_at_once(fleet: Fleet, unit: int, bonus: Floats) -> float:
    """The gain of stopping in the first period, which has no period before it to charge."""
    paid = bonus[fleet.slot[unit], 0, STOPS] if fleet.slot[unit] >= 0 else 0.0
    return paid - fleet.stop_cost[unit, 0]


@private
def award_prices(demand: Demand, reserve_price: Floats) -> Floats:
    """What an award earns, from all the requirements that it counts towards. As in `reserve_price`,
    a last row of zeros stands for products that nobody buys."""
    earned = np.zeros(reserve_price.shape)
    for row in range(len(demand.counts)):
        for target in range(len(demand.counts)):
            if demand.counts[row, target]:
                for t in range(reserve_price.shape[1]):
                    earned[row, t] += reserve_price[target, t]
    return earned


@private
def demand_value(
    demand: Demand, weight: Floats, energy_price: Floats, reserve_price: Floats
) -> Floats:
    """By period, what load and requirements pay, less what falling short would save."""
    value = np.zeros(len(weight))
    for t in range(len(weight)):
        for bus in range(len(energy_price)):
            value[t] += energy_price[bus, t] * demand.load_mw[bus, t]
        for row in range(len(demand.requirement_mw)):
            value[t] += reserve_price[row, t] * demand.requirement_mw[row, t]
            for step in range(demand.step_price.shape[1]):
                saving = max(reserve_price[row, t] - demand.step_price[row, step], 0.0)
                value[t] -= saving * demand.step_mw[row, t, step]
        value[t] *= weight[t]
    return value

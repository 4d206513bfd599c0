"""A unit's best output and reserves in each period, at given prices."""

import numpy as np
from numba import njit

from ucsim.market.fast.fleet import Demand, Fleet
from ucsim.market.fast.rows import ONLINE, OUTPUT, STARTS, STOPS
from ucsim.market.problem import NON_SPINNING, REGULATION_DOWN, REGULATION_UP, SPINNING, Floats

# A period's mode. FIRST and LAST mark the ends of a run; ONLY is both.
OFF, ON, FIRST, LAST, ONLY = range(5)
MODES = 5
FORBIDDEN = -1e12
"""The gain of a mode that is not allowed: beyond any real sum, yet exact to a cent in one."""

compiled = njit(cache=True, fastmath={"contract", "nnan", "nsz", "reassoc"}, error_model="numpy")
inlined = njit(inline="always", error_model="numpy")


@inlined
def _best_point(
    width_mw: Floats,
    offer: Floats,
    unit: int,
    period: int,
    room_mw: float,
    price: float,
    value: tuple[float, float, float, float],
    most_mw: tuple[float, float, float, float],
) -> tuple[float, float, float, float, float, float]:
    """Shares `room_mw` above minimum load between segments and reserves, dearest first.

    Returns the hourly profit, the output above minimum, and the reserves by product.
    """
    up, down, spin, non_spin = value
    up_mw = most_mw[0] if up > 0 else 0.0
    down_mw = most_mw[1] if down > 0 else 0.0
    spin_mw = most_mw[2] if spin > 0 else 0.0
    non_spin_mw = most_mw[3] if non_spin > 0 else 0.0
    above_mw = end_mw = 0.0
    for segment in range(width_mw.shape[2]):
        end_mw += width_mw[unit, period, segment]
        margin = price - offer[unit, period, segment]
        taken_mw = up_mw * (up > margin) + spin_mw * (spin > margin) + non_spin_mw * (non_spin > margin)
        above_mw = max(above_mw, min(end_mw, room_mw - taken_mw) * (margin > 0))
        # The first MW of output also make room for regulation down.
        margin += down
        taken_mw = up_mw * (up > margin) + spin_mw * (spin > margin) + non_spin_mw * (non_spin > margin)
        above_mw = max(above_mw, min(end_mw, room_mw - taken_mw, down_mw) * (margin > 0))
    profit, rest_mw = price * above_mw, above_mw
    for segment in range(width_mw.shape[2]):
        used_mw = min(rest_mw, width_mw[unit, period, segment])
        profit -= used_mw * offer[unit, period, segment]
        rest_mw -= used_mw
    spare_mw = room_mw - above_mw
    sold_up = spare_mw - spin_mw * (spin > up) - non_spin_mw * (non_spin > up)
    sold_spin = spare_mw - up_mw * (up >= spin) - non_spin_mw * (non_spin > spin)
    sold_non_spin = spare_mw - up_mw * (up >= non_spin) - spin_mw * (spin >= non_spin)
    sold_up, sold_down = min(max(sold_up, 0.0), up_mw), min(above_mw, down_mw)
    sold_spin, sold_non_spin = min(max(sold_spin, 0.0), spin_mw), min(max(sold_non_spin, 0.0), non_spin_mw)
    profit += up * sold_up + down * sold_down + spin * sold_spin + non_spin * sold_non_spin
    return profit, above_mw, sold_up, sold_down, sold_spin, sold_non_spin


@inlined
def respond(
    fleet: Fleet,
    unit: int,
    energy_price: Floats,
    reserve_price: Floats,
    bonus: Floats,
    gain: Floats,
    point: Floats,
) -> None:
    """Fills `gain[mode, period]`, in dollars a module, and `point[mode, period, quantity]`.

    `bonus` is what the side rows pay for each quantity. The last row of `reserve_price` is zero,
    for products that nobody buys. A run's stop cost is charged to its last period. Only a capped
    unit has points for modes other than ON.
    """
    periods, share = len(fleet.weight), fleet.deployed_fraction
    row, ask, most = fleet.requirement_of[unit], fleet.reserve_offer[unit], fleet.reserve_mw[unit]
    most_mw = (most[0], most[1], most[2], most[3])
    for t in range(periods):
        weight = fleet.weight[t]
        price = fleet.injection[unit, 0] * energy_price[fleet.bus[unit, 0], t]
        price += fleet.injection[unit, 1] * energy_price[fleet.bus[unit, 1], t]
        deployed = share * (price - fleet.deployment_cost[unit, t])
        up = reserve_price[row[REGULATION_UP], t] - ask[REGULATION_UP] + deployed
        down = reserve_price[row[REGULATION_DOWN], t] - ask[REGULATION_DOWN] - deployed
        spin = reserve_price[row[SPINNING], t] - ask[SPINNING]
        non_spin = reserve_price[row[NON_SPINNING], t] - ask[NON_SPINNING]
        standby = weight * max(non_spin, 0.0)
        being_on, starting = standby * fleet.standby_mw[unit, 1], -fleet.start_cost[unit, t]
        stopping = -fleet.stop_cost[unit, t + 1] if t + 1 < periods else FORBIDDEN
        if fleet.in_side_rows[unit]:
            per_hour = 1 / weight
            price += bonus[unit, t, OUTPUT] * per_hour
            up += bonus[unit, t, REGULATION_UP] * per_hour
            down += bonus[unit, t, REGULATION_DOWN] * per_hour
            spin += bonus[unit, t, SPINNING] * per_hour
            non_spin += bonus[unit, t, NON_SPINNING] * per_hour
            being_on += bonus[unit, t, ONLINE]
            starting += bonus[unit, t, STARTS]
            stopping += bonus[unit, t + 1, STOPS] if t + 1 < periods else 0.0
        being_on += weight * (price * fleet.minimum_mw[unit, t] - fleet.online_cost[unit, t])
        if fleet.most_online[unit, t] == 0:
            being_on, standby = FORBIDDEN, 0.0
        gain[OFF, t] = FORBIDDEN if fleet.least_online[unit, t] else standby * fleet.standby_mw[unit, 0]
        for mode in range(ON, MODES if fleet.capped[unit] else FIRST):
            lost_mw = max(
                fleet.lost_starting_mw[unit, t] * (mode in (FIRST, ONLY)),
                fleet.lost_stopping_mw[unit, t] * (mode >= LAST),
            )
            room_mw = fleet.range_mw[unit, t] - lost_mw
            best = _best_point(
                fleet.segment_mw,
                fleet.segment_offer,
                unit,
                t,
                max(room_mw, 0.0),
                price,
                (up, down, spin, non_spin),
                most_mw,
            )
            gain[mode, t] = being_on + weight * best[0] if room_mw > -1e-6 else FORBIDDEN
            point[mode, t, OUTPUT] = fleet.minimum_mw[unit, t] + best[1]
            point[mode, t, REGULATION_UP], point[mode, t, REGULATION_DOWN] = best[2], best[3]
            point[mode, t, SPINNING], point[mode, t, NON_SPINNING] = best[4], best[5]
        if not fleet.capped[unit]:
            gain[FIRST, t] = gain[LAST, t] = gain[ONLY, t] = gain[ON, t]
        gain[FIRST, t] += starting
        gain[LAST, t] += stopping
        gain[ONLY, t] += starting + stopping


@inlined
def stop_at_once(fleet: Fleet, unit: int, bonus: Floats) -> float:
    """The gain of stopping in the first period, which has no period before it to charge."""
    return bonus[unit, 0, STOPS] - fleet.stop_cost[unit, 0]


@compiled
def demand_value(demand: Demand, weight: Floats, energy_price: Floats, reserve_price: Floats) -> Floats:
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
    return value * weight

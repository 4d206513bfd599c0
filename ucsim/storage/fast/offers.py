"""What a move earns, as a concave function of the energy that it takes from the reservoir.

An offer has a row per corner: withdrawal, reward, then the turbine's power in each period of the
block, then the compressor's. Between two corners every column is interpolated.
"""

from typing import NamedTuple

import numpy as np

from ucsim.storage.fast.compiled import kernel
from ucsim.storage.fast.piecewise import SLIVER

TURBINE, COMPRESSOR = 0, 1
POWERS = 2
"""An offer's first column of power."""

# Columns of `Graph.moves`. `ON + machine` has a bit for each period of the block.
FIRST, PERIODS, STANDBY, ON = 0, 1, 2, 3

# Rates, in money per MW and period. Each is given for both machines.
ENERGY, RAISE_FIRST, RAISE_REST, LOWER, ONLINE, OFFLINE = range(6)
RATES = 6


class Machines(NamedTuple):
    """The plant per MW of turbine; arrays have an entry per machine."""

    least: np.ndarray
    most: np.ndarray
    spinning: np.ndarray
    """The part of the upward reserve that earns `RAISE_FIRST`."""
    withdrawal: np.ndarray
    """Stored energy used by one MW in one period."""
    kept: float
    """The share of the stored energy that survives a period."""
    steady: bool
    """Whether a machine that sells reserve holds one power for the whole block."""


@kernel
def build_offer(machines: Machines, rates: np.ndarray, move: np.ndarray) -> np.ndarray:
    """The offer of `move` in a block whose `rates` are by period, machine and kind."""
    if move[ON + TURBINE] and move[ON + COMPRESSOR]:
        return _add(
            _machine_offer(machines, rates, move, TURBINE),
            _machine_offer(machines, rates, move, COMPRESSOR),
        )
    machine = TURBINE if move[ON + TURBINE] else COMPRESSOR
    offer = _machine_offer(machines, rates, move, machine)
    if move[STANDBY]:
        for corner in range(len(offer)):
            offer[corner, 1] += move[PERIODS] * rates[0, TURBINE, OFFLINE]
    return offer


@kernel
def _machine_offer(
    machines: Machines, rates: np.ndarray, move: np.ndarray, machine: int
) -> np.ndarray:
    """Reserves are sold from the room outside the block's lowest and highest power. At a corner
    each of those is a limit or the end of the spinning reserve, and the periods at the highest
    power are those with the best prices."""
    size = len(rates)
    order, surviving = _by_merit(machines, rates, move, machine)
    least, most = machines.least[machine], machines.most[machine]
    spinning = min(machines.spinning[machine], most - least)
    powers = (least, most - spinning if machine == TURBINE else least + spinning, most)
    sells = len(order) == size
    points = np.zeros((3 * (len(order) + 1), POWERS + 2 * size))
    count = 0
    for low in range(3):
        for high in range(low, 3):
            if (low != high and machines.steady) if sells else (high - low < 2):
                continue
            # With all periods at one power, the floor meets the ceiling.
            raised = (1, size) if sells and low != high else (0, 1 if sells else len(order) + 1)
            for at_ceiling in range(raised[0], raised[1]):
                for rank, period in enumerate(order):
                    power = powers[high] if rank < at_ceiling else powers[low]
                    points[count, 0] += power * machines.withdrawal[machine] * surviving[period]
                    points[count, 1] += power * rates[period, machine, ENERGY]
                    points[count, POWERS + machine * size + period] = power
                if sells:
                    above, below = most - powers[high], powers[low] - least
                    up, down = (above, below) if machine == TURBINE else (below, above)
                    points[count, 1] += size * (
                        min(up, spinning) * rates[0, machine, RAISE_FIRST]
                        + max(up - spinning, 0.0) * rates[0, machine, RAISE_REST]
                        + down * rates[0, machine, LOWER]
                        + rates[0, machine, ONLINE]
                    )
                count += 1
    return _upper_hull(points[:count])


@kernel
def _by_merit(
    machines: Machines, rates: np.ndarray, move: np.ndarray, machine: int
) -> tuple[np.ndarray, np.ndarray]:
    """The periods that the machine is on, best paid first, and the share of each period's change
    in stored energy that lasts to the end of the move."""
    order, surviving = np.empty(len(rates), np.int64), np.empty(len(rates))
    count, share = 0, 1.0
    for period in range(move[FIRST] + move[PERIODS] - 1, move[FIRST] - 1, -1):
        surviving[period] = share
        if move[ON + machine] >> period & 1:
            merit, place = rates[period, machine, ENERGY] / share, count
            while place and (
                rates[order[place - 1], machine, ENERGY] / surviving[order[place - 1]] < merit
            ):
                order[place] = order[place - 1]
                place -= 1
            order[place] = period
            count += 1
        share *= machines.kept
    return order[:count], surviving


@kernel
def _upper_hull(points: np.ndarray) -> np.ndarray:
    """The rows on the concave hull of reward against withdrawal, left to right."""
    rows: np.ndarray = np.arange(len(points))
    for i in range(1, len(rows)):
        while i and points[rows[i], 0] < points[rows[i - 1], 0]:
            rows[i], rows[i - 1] = rows[i - 1], rows[i]
            i -= 1
    count = 0
    for row in rows:
        if count and points[row, 0] - points[rows[count - 1], 0] < SLIVER:
            if points[row, 1] <= points[rows[count - 1], 1]:
                continue
            count -= 1
        while count > 1:
            before, middle = rows[count - 2], rows[count - 1]
            if _slope(points, before, middle) > _slope(points, middle, row) + SLIVER:
                break
            count -= 1
        rows[count] = row
        count += 1
    hull = np.empty((count, points.shape[1]))
    for corner in range(count):
        for column in range(points.shape[1]):
            hull[corner, column] = points[rows[corner], column]
    return hull


@kernel
def _slope(points: np.ndarray, left: int, right: int) -> float:
    return (points[right, 1] - points[left, 1]) / (points[right, 0] - points[left, 0])


@kernel
def _add(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The offer of two machines together: their segments, steepest first."""
    total = np.empty((len(first) + len(second) - 1, first.shape[1]))
    i = j = 0
    for corner in range(len(total)):
        for column in range(total.shape[1]):
            total[corner, column] = first[i, column] + second[j, column]
        if j + 1 == len(second) or (
            i + 1 < len(first) and _slope(first, i, i + 1) > _slope(second, j, j + 1)
        ):
            i += 1
        else:
            j += 1
    return total

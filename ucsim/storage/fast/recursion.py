"""The two passes: backward for the value of stored energy, forward for the schedule.

Both work on a stretch of equal blocks. Lists of functions stay opaque to Python.
"""

from typing import Any

import numpy as np
from numba.typed import List

from ucsim.storage.fast.compiled import kernel
from ucsim.storage.fast.graph import INSTANT, MOVE, STARTS, TARGET, Graph
from ucsim.storage.fast.offers import FIRST, ON, PERIODS, POWERS, Machines, build_offer
from ucsim.storage.fast.piecewise import (
    IMPOSSIBLE,
    RIGHT,
    TIE,
    before_move,
    best_between,
    constant,
    maximum,
)

Functions = Any
"""A numba list of arrays."""


@kernel
def worthless(states: int, highest: float) -> Functions:
    """The values at the end of time: nothing, in every state."""
    values = List()
    for _ in range(states):
        values.append(constant(0.0, highest))
    return values


@kernel
def build_offers(graph: Graph, machines: Machines, rates: np.ndarray) -> Functions:
    """Every move's offer in every block."""
    offers = List()
    for first in range(0, len(rates), graph.periods):
        for move in graph.moves:
            offers.append(build_offer(machines, rates[first : first + graph.periods], move))
    return offers


@kernel
def look_back(
    graph: Graph,
    kept: float,
    start_costs: np.ndarray,
    offers: Functions,
    final: Functions,
    most_pieces: int,
) -> tuple[Functions, Functions, int]:
    """Every node's value, last block first; the states' values at the start; the pieces held.
    Gives up once those are more than `most_pieces`."""
    values, pieces = final.copy(), 0
    highest = final[0][-1, RIGHT]
    for first_offer in range(len(offers) - len(graph.moves), -1, -len(graph.moves)):
        base = len(values) - graph.states
        # Starting a machine and keeping it on often make the same move to the same node.
        made = np.full(len(graph.first_arc), -2)
        outcomes = [final[0]] * len(graph.first_arc)
        for node in range(graph.states, len(graph.first_arc) - 1):
            best, empty = constant(IMPOSSIBLE, highest), True
            for arc in graph.arcs[graph.first_arc[node] : graph.first_arc[node + 1]]:
                move, target = arc[MOVE], arc[TARGET]
                outcome = values[base + target]
                if move != INSTANT:
                    if made[target] != move:
                        share = kept ** graph.moves[move, PERIODS]
                        outcomes[target] = before_move(outcome, offers[first_offer + move], share)
                        made[target] = move
                    outcome = outcomes[target]
                cost = _start_cost(arc, start_costs)
                best = outcome if empty and cost == 0 else maximum(best, outcome, -cost)
                empty = False
            values.append(best.copy())
            pieces += len(best)
        if pieces > most_pieces:
            break
    return values, values[len(values) - graph.states :], pieces


@kernel
def _start_cost(arc: np.ndarray, start_costs: np.ndarray) -> float:
    return arc[STARTS] * start_costs[0] + arc[STARTS + 1] * start_costs[1]


@kernel
def value_when_empty(values: Functions) -> float:
    """The value of the all-off state with an empty reservoir."""
    return best_between(values[0], 0.0, 0.0, 0.0)[0]


@kernel
def follow(
    graph: Graph,
    kept: float,
    start_costs: np.ndarray,
    offers: Functions,
    values: Functions,
    state: int,
    level: float,
    actions: np.ndarray,
) -> tuple[int, float]:
    """Take the best arc from `state` and `level` on, to the end of `actions`, which gets each
    machine's state and then its power, by period. Returns where that ends; state -1 if stuck."""
    nodes = len(graph.first_arc) - 1
    for block in range(len(actions) // graph.periods):
        base = len(values) - nodes - block * (nodes - graph.states)
        node = nodes - graph.states + state
        while node >= graph.states:
            best, best_arc, best_level = IMPOSSIBLE / 2, -1, level
            for number in range(graph.first_arc[node], graph.first_arc[node + 1]):
                arc = graph.arcs[number]
                after = values[base + arc[TARGET]]
                if arc[MOVE] == INSTANT:
                    value, reached = best_between(after, level, level, 0.0)
                else:
                    held = level * kept ** graph.moves[arc[MOVE], PERIODS]
                    offer = offers[block * len(graph.moves) + arc[MOVE]]
                    value, reached = _best_move(after, offer, held)
                value -= _start_cost(arc, start_costs)
                if value > best + TIE:
                    best, best_arc, best_level = value, number, reached
            if best_arc < 0:
                return -1, level
            move, node = graph.arcs[best_arc, MOVE], graph.arcs[best_arc, TARGET]
            if move != INSTANT:
                withdrawal = level * kept ** graph.moves[move, PERIODS] - best_level
                rows = actions[block * graph.periods : (block + 1) * graph.periods]
                _record(
                    rows, graph.moves[move], offers[block * len(graph.moves) + move], withdrawal
                )
            level = best_level
        state = node
    return state, level


@kernel
def _best_move(after: np.ndarray, offer: np.ndarray, held: float) -> tuple[float, float]:
    """The best reward plus value after, and the level that it leaves."""
    best, best_level = IMPOSSIBLE, held
    for corner in range(max(1, len(offer) - 1)):
        following = min(corner + 1, len(offer) - 1)
        width = offer[following, 0] - offer[corner, 0]
        slope = (offer[following, 1] - offer[corner, 1]) / width if width else 0.0
        high = held - offer[corner, 0]
        value, level = best_between(after, high - width, high, -slope)
        value += offer[corner, 1] + slope * high
        if value > best:
            best, best_level = value, level
    return best, best_level


@kernel
def _record(rows: np.ndarray, move: np.ndarray, offer: np.ndarray, withdrawal: float) -> None:
    left = 0
    while left + 2 < len(offer) and offer[left + 1, 0] < withdrawal:
        left += 1
    right = min(left + 1, len(offer) - 1)
    width = offer[right, 0] - offer[left, 0]
    share = min(max((withdrawal - offer[left, 0]) / width, 0.0), 1.0) if width else 0.0
    for period in range(move[FIRST], move[FIRST] + move[PERIODS]):
        for machine in range(2):
            column = POWERS + machine * len(rows) + period
            low, high = offer[left, column], offer[right, column]
            rows[period, machine] = move[ON + machine] >> period & 1
            rows[period, 2 + machine] = low + share * (high - low)

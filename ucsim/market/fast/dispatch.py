"""The exact dispatch and prices of a commitment."""

from dataclasses import dataclass

import highspy
import numpy as np

from ucsim.market.fast.boxes import Boxes
from ucsim.market.fast.pricing import Priced
from ucsim.market.fast.programme import Programme
from ucsim.market.problem import Integers, Problem, Schedule

# Presolve, scaling and steepest-edge weights cost a small LP more than they save.
_SMALL_LP = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}


@dataclass(frozen=True)
class Dispatched:
    """`cost` is infinite if rows had to be broken; the prices then say which."""

    cost: float
    schedule: Schedule
    prices: Priced


def slack_price(problem: Problem, typical_price: float) -> float:
    """Above any price that a sound schedule can have."""
    dearest = max(
        np.abs(problem.units.segment_offer).max(), problem.reserves.step_price.max(initial=0)
    )
    return float(max(5 * dearest, 200 * typical_price))


def dispatch(problem: Problem, online: Integers, boxes: Boxes, slack: float) -> Dispatched | None:
    """Solves the LP, widening boxes until its duals agree with them all. None if it fails."""
    while True:
        programme = Programme(problem, boxes.model, online, online, slack, boxes)
        small = boxes.confined.any()
        highs = programme.matrix.to_highs(**(_SMALL_LP if small else {}))
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = highs.getSolution()
        values = np.array(found.col_value)
        prices = programme.duals(np.array(found.row_dual), np.array(found.col_dual))
        wider = boxes.widened(prices, programme.points(values))
        if wider is None:
            cost = (
                np.inf
                if programme.breaks_rows(values)
                else highs.getInfo().objective_function_value
            )
            return Dispatched(cost, programme.schedule(values), prices)
        boxes = wider

"""What an online unit can do: output, reserves, ramps and energy limits."""

from typing import Any

import numpy as np
from linopy import LinearExpression, Model

from ucsim.market.limits import Ramps, budgets
from ucsim.market.problem import Problem
from ucsim.market.reference.variables import Decisions, in_first_period, label, of_units, shifted


def limit_offers(model: Model, problem: Problem, x: Decisions) -> None:
    """Segments and reserves are on offer only from the modules that are online."""
    units = problem.units
    width = label(units.segment_mw, "unit", "period", "segment")
    capability = label(units.reserve_mw, "unit", "product")
    model.add_constraints(x.segment_mw <= x.online * width, name="segment", mask=width > 0)
    model.add_constraints(
        x.reserve_mw <= x.online * capability, name="reserve", mask=capability > 0
    )
    when_on = units.standby_when_on[:, None]
    ready = x.online * label(2.0 * units.standby_when_on - 1) + label(~when_on * units.most_online)
    each = label(units.standby_mw, "unit", "product").sel(product=x.standby_mw.coords["product"])
    model.add_constraints(x.standby_mw <= ready * each, name="standby", mask=each > 0)
    model.add_constraints(
        x.standby_mw.sum("product") <= ready * each.max("product"),
        name="standby_together",
        mask=(each > 0).sum("product") > 1,
    )
    model.add_constraints(x.downward_mw <= x.above_minimum_mw, name="footroom")


def limit_headroom(model: Model, problem: Problem, ramps: Ramps, x: Decisions) -> None:
    """Output plus upward reserve fits under the capacity, less in a run's first and last period."""
    units = problem.units
    starting, stopping = ramps.lost_starting_mw, ramps.lost_stopping_mw
    # A one-period run both starts and stops; it loses the greater of the two amounts, not the sum.
    brief = units.minimum_up_steps[:, None] <= problem.periods.steps
    overlap = np.where(brief, np.minimum(starting, stopping), 0)
    spare = x.online * label(units.segment_mw.sum(axis=2)) - x.above_minimum_mw - x.upward_mw
    stops_next = shifted(x.stops, -1)
    model.add_constraints(
        spare >= x.starts * label(starting) + stops_next * label(stopping - overlap),
        name="headroom",
    )
    model.add_constraints(
        spare >= x.starts * label(starting - overlap) + stops_next * label(stopping),
        name="headroom_in_brief_run",
        mask=label(overlap > 0),
    )


def limit_ramps(model: Model, problem: Problem, ramps: Ramps, x: Decisions) -> None:
    """Output, with the reserve above it, moves no faster than the ramp limits."""
    first = in_first_period(ramps.first_output_mw, len(problem.periods))
    change = x.output_mw - shifted(x.output_mw, 1) - first
    stays = x.online - x.starts
    model.add_constraints(
        change + x.upward_mw
        <= stays * label(ramps.rise_mw)
        + x.starts * label(ramps.start_cap_mw)
        - x.stops * label(ramps.stop_floor_mw),
        name="ramp_up",
        mask=label(ramps.limits_rise),
    )
    model.add_constraints(
        -change
        <= stays * label(ramps.fall_mw)
        + x.stops * label(ramps.stop_cap_mw)
        - x.starts * label(ramps.start_floor_mw),
        name="ramp_down",
        mask=label(ramps.limits_fall),
    )


def limit_energy(model: Model, problem: Problem, x: Decisions) -> None:
    """Daily and whole-horizon energy limits."""
    limits = budgets(problem)
    if len(limits.unit):
        delivered = of_units(x.output_mw + x.deployed_mw, limits.unit, "budget")
        energy = delivered * label(limits.hours, "budget", "period")
        model.add_constraints(energy.sum("period") <= label(limits.mwh, "budget"), name="budget")


def running_cost(problem: Problem, x: Decisions) -> LinearExpression:
    """The offers that are accepted."""
    units = problem.units
    hourly = (
        x.online * label(units.online_cost)
        + (x.segment_mw * label(units.segment_offer, "unit", "period", "segment")).sum("segment")
        + x.awards(label(units.reserve_offer, "unit", "product"))
        + x.deployed_mw * label(units.deployment_cost)
    )
    if x.beyond_mw is not None:
        hourly += x.beyond_mw * label(units.segment_offer[:, :, 0])
    return (hourly * label(problem.periods.weight, "period")).sum()


def quadratic_cost(model: Model, problem: Problem, x: Decisions) -> Any:
    squared = problem.additions.quadratic_cost
    factor = label(squared.values * problem.periods.weight, "square", "period")
    output = model.add_variables(coords=factor.coords, name="squared")
    model.add_constraints(output == of_units(x.output_mw, squared.index, "square"), name="square")
    return (output * output * factor).sum()

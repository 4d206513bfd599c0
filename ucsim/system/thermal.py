"""The fleet as PyPSA generators: offers, commitment limits and reserve capability."""

from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from ucsim.system.assumptions import Assumptions, ReserveRules, Technology
from ucsim.system.behaviour import Behaviour
from ucsim.system.fleet import curve_columns
from ucsim.system.heat_rates import SEGMENTS, fuel_curve

HOURS_BEFORE = 1000
"""Every unit begins free to switch."""


def thermal_generators(
    fleet: pd.DataFrame, assumptions: Assumptions, behaviour: Behaviour, gas_price: float
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Static attributes by unit, and each offer curve's segment ends and offers."""
    loads, rates = (fleet[columns].to_numpy(float) for columns in curve_columns(fleet))
    gas_markups = np.array([behaviour.markup_low, behaviour.markup_middle, behaviour.markup_high])
    rows, curves = {}, {}
    for number, unit in enumerate(fleet.to_dict("records")):
        technology, capacity = assumptions.technologies[unit["technology"]], unit["capacity_mw"]
        minimum = max(
            loads[number, 0], assumptions.cogeneration_minimum_load * unit["cogeneration"]
        )
        curve = fuel_curve(loads[number], rates[number], minimum, behaviour.heat_rates)
        burns_gas = unit["fuel"] == "gas"
        price = gas_price if burns_gas else assumptions.fuel_prices[unit["fuel"]]
        markups = gas_markups * burns_gas
        running = technology.variable_cost_per_mwh
        offers = (price * curve.marginal_mmbtu_per_mwh + running) * (1 + markups)
        at_minimum = price * curve.minimum_mmbtu_per_h + running * minimum
        rows[unit["name"]] = {
            "carrier": unit["technology"],
            "p_nom": capacity,
            "p_min_pu": minimum,
            "must_run": technology.must_run or unit["cogeneration"],
            # The first segment's offer is charged from zero output; this is the rest.
            "stand_by_cost": capacity * (at_minimum - offers[0] * minimum),
            "start_up_cost": capacity * technology.start_cost_per_mw * behaviour.start_cost_factor,
            "fuel": unit["fuel"],
            "fuel_price": price,
            "minimum_fuel_mmbtu_per_h": capacity * curve.minimum_mmbtu_per_h,
            **{f"heat_rate_{k + 1}": curve.marginal_mmbtu_per_mwh[k] for k in range(SEGMENTS)},
            **{f"markup_{k + 1}": markups[k] for k in range(SEGMENTS)},
            **_timing(technology, minimum),
            **_reserves(technology, capacity, minimum, assumptions.reserves),
        }
        curves[unit["name"]] = (curve.edges[1:], offers)
    return pd.DataFrame.from_dict(rows, orient="index"), curves


def _timing(technology: Technology, minimum_load: float) -> dict[str, Any]:
    hourly = 60 * (technology.ramp_per_minute or np.inf)
    ramp = hourly if hourly < 1 else np.nan
    switching = np.maximum(ramp, minimum_load)
    return {
        "committable": True,
        "min_up_time": ceil(technology.minimum_up_hours),
        "min_down_time": ceil(technology.minimum_down_hours),
        "up_time_before": HOURS_BEFORE,
        "ramp_limit_up": ramp,
        "ramp_limit_down": ramp,
        "ramp_limit_start_up": switching,
        "ramp_limit_shut_down": switching,
    }


def _reserves(
    technology: Technology, capacity_mw: float, minimum_load: float, rules: ReserveRules
) -> dict[str, float]:
    def reach_mw(minutes: float, most: float = 1 - minimum_load) -> float:
        return capacity_mw * min((technology.ramp_per_minute or 0) * minutes, most)

    return {
        "regulation_up_mw": reach_mw(rules.regulation_minutes),
        "regulation_down_mw": reach_mw(rules.regulation_minutes),
        "spinning_mw": min(reach_mw(rules.spinning_minutes), spinning_limit_mw(capacity_mw, rules)),
        "non_spinning_mw": reach_mw(rules.non_spinning_minutes),
        "non_spinning_offline_mw": reach_mw(rules.non_spinning_minutes, 1) * technology.quick_start,
        "regulation_up_offer": technology.regulation_cost_per_mw_h,
        "regulation_down_offer": technology.regulation_cost_per_mw_h,
    }


def spinning_limit_mw(capacity_mw: float, rules: ReserveRules) -> float:
    return min(capacity_mw * rules.spinning_capacity_fraction, rules.spinning_unit_limit_mw)

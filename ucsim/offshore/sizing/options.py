"""Each number of cables with no store, a free one, the cheapest one, or a gas turbine."""

from dataclasses import dataclass
from math import ceil, floor, nan

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ucsim.errors import InfeasibleError, InputError
from ucsim.finance import HOURS_PER_YEAR, capital_recovery_factor
from ucsim.offshore.sizing.settings import MOST_CABLES, Sizing, Target
from ucsim.offshore.sizing.store import ROUNDING_MWH, Surplus, UnitCosts, cheapest_store

MOST_PISTONS = 100_000
GJ_PER_MWH = 3.6
SOURCE = "offshore sizing"


@dataclass(frozen=True)
class Farm:
    """A wind farm's output at regular intervals."""

    output_mw: np.ndarray
    step_hours: float
    capacity_mw: float

    @property
    def years(self) -> float:
        return len(self.output_mw) * self.step_hours / HOURS_PER_YEAR


def cable_counts(sizing: Sizing, capacity_mw: float) -> range:
    """The numbers of cables to compare: up to as many as carry the whole farm."""
    fixed = sizing.cable.count
    most = fixed or ceil(capacity_mw / sizing.cable.capacity_mw)
    if most > MOST_CABLES:
        cause = f"the farm would need {most:,} cables, and the limit is {MOST_CABLES}"
        raise InputError(SOURCE, "cable.capacity_mw", cause, "Use larger cables.")
    if max(capacity_mw, most * sizing.cable.capacity_mw) > MOST_PISTONS * sizing.store.piston_mw:
        cause = f"the farm could use more than the limit of {MOST_PISTONS:,} pistons"
        raise InputError(SOURCE, "store.piston_mw", cause, "Use larger pistons.")
    return range(fixed or 1, most + 1)


def compare(sizing: Sizing, farm: Farm, target: Target) -> pd.DataFrame:
    """A row for each number of cables; NaN where a store or turbine cannot meet the target.

    Energies and costs are for a year. `store_cost` is before the cost multiplier.
    """
    counts = cable_counts(sizing, farm.capacity_mw)
    return pd.DataFrame([_option(sizing, farm, target, n) for n in counts], index=counts)


def levelised_with_store(options: pd.DataFrame, multiplier: float) -> pd.Series:
    """$/MWh of each option's cheapest store, with the store's capital scaled."""
    return (options.base_cost + multiplier * options.store_cost) / options.store_mwh


def levelised_with_gas(options: pd.DataFrame) -> pd.Series:
    """$/MWh with a gas turbine making up the shortfall."""
    return (options.base_cost + options.gas_cost) / np.maximum(options.target_mwh, options.bare_mwh)


def best_cable_count(sizing: Sizing, options: pd.DataFrame) -> int:
    """The number of cables with the least levelised cost, or why no number meets the target."""
    costs = levelised_with_store(options, sizing.store.cost_multiplier)
    if costs.notna().any():
        return int(costs.idxmin())
    factors = options.free_mwh / options.cable_mwh
    factor, energy_gwh = sizing.target.capacity_factor or 0, sizing.target.energy_gwh_per_year
    # Limits are rounded down, so that the figure in the message can be asked for.
    if factor > factors.max() or energy_gwh is None:
        cause = (
            f"no store reaches a capacity factor of {factor:g}; the highest reachable is "
            f"{floor(factors.max() * 1e4) / 1e4:.4f}, with {factors.idxmax()} cable(s)"
        )
        raise InfeasibleError(SOURCE, "target.capacity_factor", cause, "Lower the target.")
    most_gwh = floor(options.free_mwh[factors >= factor].max() / 10) / 100
    cause = f"no store delivers {energy_gwh:g} GWh a year; the most reachable is {most_gwh:.2f}"
    cause += f" at a capacity factor of {factor:g} or more" if factor else ""
    raise InfeasibleError(SOURCE, "target.energy_gwh_per_year", cause, "Lower the target.")


def break_even_multiplier(options: pd.DataFrame) -> float:
    """The largest cost multiplier at which some store matches the best gas turbine.

    As in Li's section 3.5, both choose among the numbers of cables at which a store is needed and
    can meet the target. NaN if there is no such number.
    """
    stored = options[options.store_cost > 0]
    affordable = levelised_with_gas(stored).min() * stored.store_mwh - stored.base_cost
    return float((affordable / stored.store_cost).max())


def _option(sizing: Sizing, farm: Farm, target: Target, cables: int) -> dict[str, float]:
    cable_mw = cables * sizing.cable.capacity_mw
    cable_mwh = cable_mw * HOURS_PER_YEAR
    bare_mwh = np.minimum(farm.output_mw, cable_mw).mean() * HOURS_PER_YEAR
    target_mwh = max(
        (target.capacity_factor or 0) * cable_mwh, (target.energy_gwh_per_year or 0) * 1000
    )
    shortfall_mwh = max(target_mwh - bare_mwh, 0.0)
    surplus = Surplus(farm.output_mw - cable_mw, farm.step_hours)
    store, costs = sizing.store, UnitCosts.of(sizing)
    size = cheapest_store(surplus, shortfall_mwh * farm.years, store, costs)
    gas_mw = _gas_turbine_mw(np.maximum(-surplus.power_mw, 0), shortfall_mwh)
    return {
        "cable_mwh": cable_mwh,
        "target_mwh": target_mwh,
        "base_cost": _farm_and_cable_cost(sizing, farm.capacity_mw, cables),
        "bare_mwh": bare_mwh,
        "free_mwh": bare_mwh + surplus.returned_mwh(store) / farm.years,
        "pistons": size.pistons if size else nan,
        "reservoirs": size.reservoirs if size else nan,
        "store_cost": costs.total(size) if size else nan,
        "store_mwh": bare_mwh + surplus.returned_mwh(store, size) / farm.years if size else nan,
        "gas_mw": gas_mw,
        "gas_cost": _gas_turbine_cost(sizing, gas_mw, shortfall_mwh),
    }


def _farm_and_cable_cost(sizing: Sizing, capacity_mw: float, cables: int) -> float:
    capital = sizing.farm.capital_per_mw * capacity_mw + sizing.cable.capital * cables
    recovery = capital_recovery_factor(sizing.discount_rate, sizing.life_years)
    return capital * recovery + sizing.farm.upkeep_per_mw_year * capacity_mw


def _gas_turbine_mw(trough_mw: np.ndarray, shortfall_mwh_per_year: float) -> float:
    """The smallest turbine that makes up the shortfall while running only in troughs."""

    def excess_mwh(turbine_mw: float) -> float:
        made_mwh = np.minimum(trough_mw, turbine_mw).mean() * HOURS_PER_YEAR
        return made_mwh - shortfall_mwh_per_year + ROUNDING_MWH

    if excess_mwh(0) >= 0:
        return 0.0
    return brentq(excess_mwh, 0, trough_mw.max()) if excess_mwh(trough_mw.max()) >= 0 else nan


def _gas_turbine_cost(sizing: Sizing, turbine_mw: float, energy_mwh: float) -> float:
    gas = sizing.gas_turbine
    recovery = capital_recovery_factor(gas.discount_rate, sizing.life_years)
    per_mwh = gas.variable_cost_per_mwh + GJ_PER_MWH * gas.gas_price_per_gj / gas.efficiency
    per_mw = gas.capital_per_mw * recovery + gas.upkeep_per_mw_year
    return per_mw * turbine_mw + per_mwh * energy_mwh

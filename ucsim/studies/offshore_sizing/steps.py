"""The jobs of an `offshore-sizing` study."""

from collections.abc import Mapping
from math import floor
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.offshore.farm import coverage_notes, step_hours
from ucsim.offshore.sizing.options import (
    Farm,
    best_cable_count,
    break_even_multiplier,
    cable_counts,
    compare,
    levelised_with_gas,
    levelised_with_store,
)
from ucsim.offshore.sizing.settings import Target
from ucsim.results import quantity
from ucsim.settings import part
from ucsim.studies.offshore_sizing.settings import SizingProblem, SizingStudy
from ucsim.workflow import Context, Job

PRICE = "$/MWh"


def check(study: SizingStudy) -> None:
    cable_counts(study, study.wind.capacity_mw)
    study.wind.output_mw(study.wind.files(study.data))


def plan(study: SizingStudy) -> Job:
    problem = part(SizingProblem, study)
    files = study.wind.files(study.data)
    # The curve covers every target, so points that differ only in theirs share it.
    any_target = problem.model_copy(update={"target": Target(capacity_factor=0)})
    curve = Job("curve", cost_curve, any_target, files)
    return Job("sizing", size, problem, files, {"curve": curve})


def size(context: Context[SizingProblem]) -> xr.Dataset:
    """The best system for the target, each number of cables beside it, and the curve."""
    problem = context.settings
    farm, notes = _farm(problem, context.files)
    options = compare(problem, farm, problem.target)
    cables = best_cable_count(problem, options)
    figures = _figures(options, problem.store.cost_multiplier)
    variables = {
        "cables": quantity(cables, "1", "Cables"),
        "break_even_multiplier": quantity(
            break_even_multiplier(options), "1", "Cost multiplier at which a store matches gas"
        ),
        "cost_multiplier": quantity(problem.store.cost_multiplier, "1", "Cost multiplier"),
    }
    for name, (values, units, long_name) in figures.items():
        variables[name] = quantity(values[cables], units, long_name)
        variables[f"{name}_by_cables"] = quantity(
            values.to_numpy(), units, long_name, "cable_count"
        )
    counts = {"cable_count": quantity(options.index.to_numpy(), "1", "Cables", "cable_count")}
    point = context.needs["curve"].assign_coords(counts).assign(variables)
    return point.assign_attrs(notes="\n".join(notes))


def cost_curve(context: Context[SizingProblem]) -> xr.Dataset:
    """The least levelised cost at each capacity factor, from the farm's own up to 0.99."""
    problem = context.settings
    farm, _ = _farm(problem, context.files)
    lowest_percent = min(floor(100 * farm.output_mw.mean() / farm.capacity_mw), 90)
    factors = np.arange(lowest_percent, 100) / 100
    multipliers = sorted({problem.store.cost_multiplier, *problem.compared_multipliers})
    stored, bare, free, gas = [], [], [], []
    for factor in factors:
        options = compare(problem, farm, Target(capacity_factor=factor))
        stored.append([levelised_with_store(options, each).min() for each in multipliers])
        bare.append(_least_cost_at_no_charge(options, options.bare_mwh))
        free.append(_least_cost_at_no_charge(options, options.free_mwh))
        gas.append(levelised_with_gas(options).min())
    along = "curve_factor"
    return xr.Dataset(
        {
            "curve_cost": quantity(stored, PRICE, "With a store", (along, "curve_multiplier")),
            "curve_no_storage_cost": quantity(bare, PRICE, "No storage", along),
            "curve_free_storage_cost": quantity(free, PRICE, "Free storage", along),
            "curve_gas_cost": quantity(gas, PRICE, "Gas turbine ashore", along),
        },
        {
            along: quantity(factors, "1", "Target capacity factor of the cables", along),
            "curve_multiplier": quantity(multipliers, "1", "Cost multiplier", "curve_multiplier"),
        },
    )


def _least_cost_at_no_charge(options: pd.DataFrame, energy_mwh: pd.Series) -> float:
    """The least $/MWh of farm and cables alone, among the options whose energy meets the target."""
    return (options.base_cost / energy_mwh)[energy_mwh >= options.target_mwh].min()


def _farm(problem: SizingProblem, files: Mapping[str, Path]) -> tuple[Farm, list[str]]:
    output_mw = problem.wind.output_mw(files)
    farm = Farm(output_mw.to_numpy(float), step_hours(output_mw), problem.wind.capacity_mw)
    return farm, [*output_mw.attrs["notes"], *coverage_notes(output_mw)]


def _figures(options: pd.DataFrame, multiplier: float) -> dict[str, tuple[pd.Series, str, str]]:
    """Values by number of cables, with their units and long names."""
    carried_mwh, base_cost = options.cable_mwh, options.base_cost
    return {
        "levelised_cost": (levelised_with_store(options, multiplier), PRICE, "Levelised cost"),
        "pistons": (options.pistons.astype(float), "1", "Pistons"),
        "reservoirs": (options.reservoirs.astype(float), "1", "Reservoirs"),
        "capacity_factor": (options.store_mwh / carried_mwh, "1", "Capacity factor"),
        "energy_gwh_per_year": (options.store_mwh / 1000, "GWh/year", "Delivered"),
        "no_storage_capacity_factor": (options.bare_mwh / carried_mwh, "1", "Factor, no storage"),
        "no_storage_cost": (base_cost / options.bare_mwh, PRICE, "Cost, no storage"),
        "free_storage_capacity_factor": (
            options.free_mwh / carried_mwh,
            "1",
            "Factor, free storage",
        ),
        "free_storage_cost": (base_cost / options.free_mwh, PRICE, "Cost, free storage"),
        "gas_turbine_mw": (options.gas_mw, "MW", "Gas turbine instead"),
        "gas_turbine_cost": (levelised_with_gas(options), PRICE, "Cost with gas"),
        "same_cables_break_even_multiplier": (
            options.gas_cost / options.store_cost.where(options.store_cost > 0),
            "1",
            "Break-even multiplier on these cables",
        ),
    }

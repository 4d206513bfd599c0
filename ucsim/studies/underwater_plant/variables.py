"""A plant's results as labelled variables."""

from itertools import pairwise, product
from math import nan
from typing import get_args

import numpy as np
import xarray as xr

from ucsim.finance import HOURS_PER_YEAR, levelised_cost
from ucsim.offshore.constants import PA_PER_BAR, ZERO_C_K
from ucsim.offshore.underwater.air import air_at
from ucsim.offshore.underwater.costs import (
    PlantAppraisal,
    TankModel,
    appraise,
    heat_tank_pairs,
    liquid_masses_kg,
    upkeep_by_part,
)
from ucsim.offshore.underwater.design import PlantDesign
from ucsim.offshore.underwater.operation import FLUIDS, LEVELS, PlantOperation
from ucsim.offshore.underwater.optimum import margin_per_year
from ucsim.offshore.underwater.settings import TankKind
from ucsim.results import quantity
from ucsim.studies.underwater_plant.settings import Case

Variables = dict[str, xr.Variable]
PRICE = "EUR/MWh"
WEEK_HOURS = 168
POINTS_PER_LEG = 8
HOURLY = {
    "price": (PRICE, "Price"),
    "charge_below": (PRICE, "Charge below"),
    "discharge_above": (PRICE, "Discharge above"),
    "wind_mw": ("MW", "Wind farm"),
    "compressor_mw": ("MW", "Compressor"),
    "turbine_mw": ("MW", "Turbine"),
    "grid_mw": ("MW", "Sent to the grid"),
    "air_kg": ("kg", "Air"),
    "salt_mwh": ("MWh", "Hot salt"),
    "oil_mwh": ("MWh", "Hot oil"),
    "water_mwh": ("MWh", "Hot water"),
    "salt_to_oil_mw": ("MW", "Heat passed from salt to oil"),
    "vented_kg": ("kg", "Air vented for want of heat"),
    "shed_mw": ("MW", "Surplus heat shed"),
}


def scalars(
    case: Case, design: PlantDesign, operation: PlantOperation, appraisal: PlantAppraisal
) -> Variables:
    """The figures that make a grid point's record."""
    return _design(case, design) | _year(design, operation) | _money(case, operation, appraisal)


def _design(case: Case, design: PlantDesign) -> Variables:
    train, out, pipe = design.charging.train, design.discharging, design.pipe
    inlet, tank_pa = out.heated[-1], design.stored.pressure_pa

    def bar(pressure_pa: float, long_name: str) -> xr.Variable:
        return quantity(pressure_pa / PA_PER_BAR, "bar", long_name)

    return {
        "air_flow_kg_per_s": quantity(train.flow_kg_per_s, "kg/s", "Air flow"),
        "compressor_outlet_bar": bar(train.outlet.pressure_pa, "Compressor outlet"),
        "charging_pipe_loss_bar": bar(
            design.charging.cooled[-1].pressure_pa - tank_pa, "Pipe loss, charging"
        ),
        "tank_bar": bar(tank_pa, "Tank pressure"),
        "discharging_pipe_loss_bar": bar(
            tank_pa - out.ashore.pressure_pa, "Pipe loss, discharging"
        ),
        "turbine_inlet_bar": bar(inlet.pressure_pa, "Turbine inlet"),
        "turbine_inlet_c": quantity(inlet.temperature_c, "degC", "Turbine inlet"),
        "turbine_outlet_c": quantity(out.exhaust.temperature_c, "degC", "Turbine outlet"),
        "turbine_mw": quantity(out.power_mw, "MW", "Turbine"),
        "design_efficiency": quantity(design.round_trip_efficiency, "1", "Design round trip"),
        "intercooler_mw": quantity(train.intercooler_mw, "MW", "Intercooler"),
        "pipe_length_km": quantity(pipe.length_m / 1000, "km", "Pipe length"),
        "pipe_wall_mm": quantity(pipe.wall_m * 1000, "mm", "Pipe wall"),
        "pipe_coating_mm": quantity(pipe.coating_m * 1000, "mm", "Concrete coating"),
        "air_tanks": quantity(design.tank_count(case.tanks), "1", "Air tanks"),
    }


def _year(design: PlantDesign, operation: PlantOperation) -> Variables:
    bought_mwh, sold_mwh = operation.bought_mwh, operation.sold_mwh
    masses_kg = liquid_masses_kg(design, operation)
    return {
        "bought_gwh_per_year": quantity(bought_mwh / 1000, "GWh/year", "Bought"),
        "sold_gwh_per_year": quantity(sold_mwh / 1000, "GWh/year", "Sold"),
        "round_trip_efficiency": quantity(
            operation.round_trip_efficiency, "1", "Round trip as run"
        ),
        "compressor_hours": quantity(
            bought_mwh / design.hardware.compressor.power_mw, "h/year", "Compressor at full load"
        ),
        "turbine_hours": quantity(sold_mwh / design.discharging.power_mw, "h/year", "Turbine runs"),
        "compressor_starts": quantity(
            operation.starts("compressor"), "1/year", "Compressor starts"
        ),
        "turbine_starts": quantity(operation.starts("turbine"), "1/year", "Turbine starts"),
        "liquid": quantity(list(FLUIDS), "1", "Heat store", "liquid"),
        "charging_heat_mw": quantity(design.charging.heat_mw, "MW", "Charging", "liquid"),
        "discharging_heat_mw": quantity(design.discharging.heat_mw, "MW", "Discharging", "liquid"),
        "liquid_tonnes": quantity([kg / 1000 for kg in masses_kg.values()], "t", "Mass", "liquid"),
        "heat_tank_pairs": quantity(
            [heat_tank_pairs(*each) for each in masses_kg.items()], "1", "Pairs of tanks", "liquid"
        ),
    }


def _money(case: Case, operation: PlantOperation, appraisal: PlantAppraisal) -> Variables:
    sale_price = operation.sales / operation.sold_mwh if operation.sold_mwh else nan
    cost_per_mwh = appraisal.levelised_cost_per_mwh
    return {
        "levelised_cost": quantity(cost_per_mwh, PRICE, "Levelised cost"),
        "capital": quantity(sum(appraisal.capital.values()), "EUR", "Capital"),
        "upkeep_per_year": quantity(sum(appraisal.upkeep.values()), "EUR/year", "Upkeep"),
        "rule_margin": quantity(margin_per_year(operation, case.costs), "EUR/year", "The rule"),
        "mean_sale_price": quantity(sale_price, PRICE, "Mean price of sales"),
        "break_even_support": quantity(cost_per_mwh - sale_price, PRICE, "Support to break even"),
        "net_present_value": quantity(appraisal.net_present_value, "EUR", "Net present value"),
        "internal_rate_of_return": quantity(
            appraisal.internal_rate_of_return, "1", "Internal rate of return"
        ),
        "payback_years": quantity(appraisal.payback_years, "year", "Simple payback"),
    }


def cycle(design: PlantDesign) -> Variables:
    """The named states, and a path between them along which temperature and pressure change
    geometrically, as they do in a polytropic machine."""
    states = design.cycle()
    path = []
    for start, end in pairwise(states.values()):
        kelvins = np.geomspace(
            start.temperature_c + ZERO_C_K, end.temperature_c + ZERO_C_K, POINTS_PER_LEG + 1
        )
        pascals = np.geomspace(start.pressure_pa, end.pressure_pa, POINTS_PER_LEG + 1)
        path.append([air_at(k - ZERO_C_K, pa) for k, pa in zip(kelvins, pascals, strict=True)])
    found = {"state": quantity(list(states), "1", "State", "state")}
    for name, field, scale, units, long_name in (
        ("c", "temperature_c", 1, "degC", "Temperature"),
        ("bar", "pressure_pa", PA_PER_BAR, "bar", "Pressure"),
        ("entropy", "entropy_j_per_kg_k", 1000, "kJ/kg-K", "Entropy"),
    ):
        named = [getattr(air, field) / scale for air in states.values()]
        between = [[getattr(air, field) / scale for air in leg] for leg in path]
        found[f"state_{name}"] = quantity(named, units, long_name, "state")
        found[f"path_{name}"] = quantity(between, units, long_name, ("leg", "leg_step"))
    return found


def cost_shares(appraisal: PlantAppraisal) -> Variables:
    """Capital and upkeep of each part."""
    return {
        "part": quantity(list(appraisal.capital), "1", "Part", "part"),
        "part_capital": quantity(list(appraisal.capital.values()), "EUR", "Capital", "part"),
        "part_upkeep": quantity(list(appraisal.upkeep.values()), "EUR/year", "Upkeep", "part"),
    }


def tank_choices(case: Case, design: PlantDesign, operation: PlantOperation) -> Variables:
    """Both kinds of tank under both cost models. The plant runs the same with any of them."""
    rows = {}
    for model, kind in product(get_args(TankModel), get_args(TankKind)):
        tanks = case.tanks.model_copy(update={"kind": kind})
        costs = case.costs.model_copy(update={"tank_model": model})
        row = _money(case, operation, appraise(design, tanks, costs, operation))
        rows[f"{kind}, {model}"] = row | {
            "air_tanks": quantity(design.tank_count(tanks), "1", "Tanks")
        }
    found = {"tank_choice": quantity(list(rows), "1", "Tanks and cost model", "tank_choice")}
    for name in ("air_tanks", "capital", "upkeep_per_year", "levelised_cost"):
        column = [row[name] for row in rows.values()]
        found[f"choice_{name}"] = xr.Variable.concat(column, "tank_choice")
    return found


def use_curve(
    case: Case, design: PlantDesign, operation: PlantOperation, appraisal: PlantAppraisal
) -> Variables:
    """Levelised cost against the compressor's hours, at the price that it paid as run."""
    flow_ratio, costs = design.hardware.turbine.flow_ratio, case.costs
    # The compressor and the turbine never run together, so their hours add up to at most a year.
    most_hours = HOURS_PER_YEAR * flow_ratio / (1 + flow_ratio)
    hours = np.linspace(0.1, 1, 19) * most_hours
    price = operation.purchases / operation.bought_mwh if operation.bought_mwh else nan
    capital, curve = sum(appraisal.capital.values()), []
    for bought_mwh in hours * design.hardware.compressor.power_mw:
        sold_mwh = bought_mwh * design.round_trip_efficiency
        upkeep = sum(upkeep_by_part(appraisal.capital, costs, bought_mwh + sold_mwh).values())
        outgoings = upkeep + price * bought_mwh
        curve.append(
            levelised_cost(capital, outgoings, sold_mwh, costs.discount_rate, costs.life_years)
        )
    return {
        "use_hours": quantity(hours, "h/year", "Compressor at full load", "use_step"),
        "use_cost": quantity(curve, PRICE, "Levelised cost", "use_step"),
    }


def week(design: PlantDesign, operation: PlantOperation) -> Variables:
    """The whole week in which the turbine's output is the median, with the stores' levels in
    hours of the turbine."""
    hours = operation.hours
    weeks = max(len(hours) // WEEK_HOURS, 1)
    output = [hours.turbine_mw.iloc[n * WEEK_HOURS :][:WEEK_HOURS].sum() for n in range(weeks)]
    shown = hours.iloc[np.argsort(output)[weeks // 2] * WEEK_HOURS :][:WEEK_HOURS]
    found = {"week_time": xr.Variable("week_hour", shown.index, {"long_name": "Time (UTC)"})}
    for name in (
        "price",
        "charge_below",
        "discharge_above",
        "wind_mw",
        "compressor_mw",
        "turbine_mw",
    ):
        found[f"week_{name}"] = quantity(shown[name].to_numpy(), *HOURLY[name], "week_hour")
    for name, draw in zip(LEVELS, design.hourly_draw, strict=True):
        held = shown[name].to_numpy() / draw
        found[f"week_{name.partition('_')[0]}_hours"] = quantity(
            held, "h", HOURLY[name][1], "week_hour"
        )
    return found


def every_hour(operation: PlantOperation) -> Variables:
    """Flows in each hour, and levels at its end."""
    hours = operation.hours
    found = {
        f"hourly_{name}": quantity(hours[name].to_numpy(), *labels, "time")
        for name, labels in HOURLY.items()
    }
    return found | {"time": xr.Variable("time", hours.index, {"long_name": "Hour's start (UTC)"})}


def notes(design: PlantDesign, operation: PlantOperation) -> list[str]:
    """What a reader should know about the year as run."""
    found = []
    if not operation.sold_mwh:
        found.append("warning: a plant's turbine never runs. Check its rule, tanks and wind.")
    vented_hours = operation.hours.vented_kg.sum() / design.turbine_kg_per_hour
    if vented_hours > 0.01 * (operation.hours.turbine_mw > 0).sum():
        found.append(
            "warning: a turbine takes more heat than its air brought, so over 1% of the air is "
            "vented. A turbine.flow_ratio of 1 or more needs less heat."
        )
    return found

"""The report of an `underwater-plant` study."""

import numpy as np
import xarray as xr

from ucsim.report import Page, Section
from ucsim.studies.cheapest import cheapest_point, grid_sections, listing, table
from ucsim.studies.underwater_plant import figures
from ucsim.studies.underwater_plant.settings import PlantStudy
from ucsim.studies.underwater_plant.steps import SWEPT

DESIGN = (
    "air_flow_kg_per_s compressor_outlet_bar intercooler_mw charging_pipe_loss_bar tank_bar "
    "discharging_pipe_loss_bar turbine_inlet_bar turbine_inlet_c turbine_outlet_c turbine_mw "
    "design_efficiency pipe_length_km pipe_wall_mm pipe_coating_mm air_tanks"
)
YEAR = (
    "bought_gwh_per_year sold_gwh_per_year round_trip_efficiency compressor_hours turbine_hours "
    "compressor_starts turbine_starts"
)
RETURNS = (
    "levelised_cost mean_sale_price break_even_support net_present_value internal_rate_of_return "
    "payback_years"
)
HEAT = "liquid charging_heat_mw discharging_heat_mw liquid_tonnes heat_tank_pairs"
TANKS = "tank_choice choice_air_tanks choice_capital choice_upkeep_per_year choice_levelised_cost"
GRID = "levelised_cost capital turbine_mw round_trip_efficiency turbine_hours net_present_value"
MARGINS = "rule_margin grid_rule_margin optimal_margin unearned_margin"


def page(study: PlantStudy, results: xr.Dataset) -> Page:
    point, where = cheapest_point(results, "levelised_cost")
    states = table(point, ["state", "state_c", "state_bar", "state_entropy"])
    states.insert(0, "Number", states.index + 1)
    sections = [
        Section(
            "The cycle",
            "Air is compressed (1 to 4), gives its heat to salt, oil and water (4 to 7) and goes "
            "down the pipe to the tanks (8). It comes back the same way to the turbine (12 to 13).",
            figure=figures.cycle(point),
        ),
        Section(
            "Cost shares",
            table=table(point, ["part", "part_capital", "part_upkeep"]),
            figure=figures.cost_shares(point),
        ),
        Section(
            "A week of operation",
            "The week whose output is the median. Heat that is not needed stays in its store.",
            figure=figures.week(point),
        ),
        *grid_sections(results, GRID.split()),
        *_optimum(point),
        Section(
            "Returns",
            "A plant whose trade does not cover its upkeep has no rate of return or payback.",
            listing(point, RETURNS.split()),
        ),
        Section(
            "Bags or caissons",
            "The published cost model counts the store's size twice; the per-tank one does not.",
            table(point, TANKS.split()),
        ),
        *_sweeps(point),
        Section("The year", table=listing(point, YEAR.split()), figure=figures.use_curve(point)),
        Section("Design point", table=listing(point, DESIGN.split())),
        Section("Heat stores", table=table(point, HEAT.split())),
        Section("States of the air", table=states),
    ]
    return Page(study.title, _answer(point) + where, sections)


def _euros(amount: xr.DataArray) -> str:
    return f"{float(amount) / 1e6:,.{0 if abs(amount) >= 1e8 else 2}f} M EUR"


def _answer(point: xr.Dataset) -> str:
    plant = f"The {float(point.turbine_mw):.1f} MW plant costs {_euros(point.capital)}"
    if np.isnan(point.mean_sale_price):
        return f"{plant}, and its turbine never runs under this rule."
    answer = (
        f"Storage costs {float(point.levelised_cost):,.0f} EUR/MWh, and its output sells for "
        f"{float(point.mean_sale_price):,.0f}. {plant}, returns "
        f"{float(point.round_trip_efficiency):.1%} of what it buys, and has a net present value "
        f"of {_euros(point.net_present_value)}.\nTrade under the threshold rule earns "
        f"{_euros(point.rule_margin)} a year, against {_euros(point.part_upkeep.sum())} of upkeep"
    )
    if not np.isnan(point.get("optimal_margin", np.nan)):
        answer += f"; optimal dispatch from the grid would earn {_euros(point.optimal_margin)}"
    shares = point.part_capital.to_series() / float(point.capital)
    return f"{answer}. The dearest part is the {shares.idxmax()}, at {shares.max():.0%} of capital."


def _optimum(point: xr.Dataset) -> list[Section]:
    if np.isnan(point.get("optimal_margin", np.nan)):
        return []
    text = (
        "Sales less purchases and wear. The optimiser knows every price, charges from the grid at "
        "the design efficiency and is never short of heat, so what the rule leaves unearned is "
        "measured with the rule charging from the grid too."
    )
    return [Section("The rule beside optimal dispatch", text, listing(point, MARGINS.split()))]


def _sweeps(point: xr.Dataset) -> list[Section]:
    if "sweep_setting" not in point:
        return []
    shown = table(point, [f"sweep_{name}" for name in ("setting", "value", *SWEPT)])
    text = "One setting changes at a time, and the plant is designed and run anew."
    for (setting, value, *_), reason in zip(shown.values, point.sweep_reason.values, strict=True):
        text += f" At {setting} = {value:g}, {reason}." if reason else ""
    return [Section("Sensitivity", text, shown, figures.sweeps(point))]

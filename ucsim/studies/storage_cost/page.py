"""The report of a `storage-cost` study."""

from itertools import cycle, product

import pandas as pd
import xarray as xr

from ucsim.report import PALETTE, Page, Section, figure
from ucsim.studies.cheapest import cheapest_point, grid_sections, heading, table
from ucsim.studies.storage_cost.settings import CostStudy

COST_TITLE = "Levelised cost of storage ($/MWh)"
MOST_NAMED = 4
COLUMNS = (
    "technology",
    "levelised_cost",
    "levelised_cost_without_waste_heat",
    "initial_capital",
    "battery_mwh",
    "stored_air_standard_m3",
    "charging_hours",
)


def page(study: CostStudy, results: xr.Dataset) -> Page:
    point, where = cheapest_point(results, "least_cost")
    point = point.dropna("cycle_days", subset=["cycling_cost"])
    sections = [
        _cycling(point),
        *grid_sections(results, ("least_cost", "cheapest")),
        _causes(point),
    ]
    if "blow_down_hours" in point:
        sections.append(_blow_down(point))
    return Page(study.title, _answer(point) + where, sections)


def _answer(point: xr.Dataset) -> str:
    ranked = point.sortby("levelised_cost").isel(technology=slice(MOST_NAMED))
    costs = []
    for name in ranked.technology.values:
        one = ranked.sel(technology=name)
        cost, without = float(one.levelised_cost), float(one.levelised_cost_without_waste_heat)
        aside = f" (${without:,.0f} without its electricity from waste heat)"
        costs.append(f"{name} ${cost:,.0f}/MWh{aside if without != cost else ''}")
    days = float(point.days_per_cycle)
    every = "day" if days == 1 else f"{days:g} days"
    return f"At one cycle every {every}, storage costs, cheapest first: {'; '.join(costs)}."


def _cycling(point: xr.Dataset) -> Section:
    drawn, days = figure("Days per cycle", COST_TITLE), point.cycle_days.values
    columns = {"Days per cycle": days}
    for name, colour in zip(point.technology.values, cycle(PALETTE), strict=False):
        one = point.sel(technology=name)
        lines = [(name, one.cycling_cost, "solid")]
        if one.levelised_cost != one.levelised_cost_without_waste_heat:
            lines.append(
                (f"{name}, without waste heat", one.cycling_cost_without_waste_heat, "dash")
            )
        for label, costs, dash in lines:
            line = {"color": colour, "dash": dash}
            drawn.add_scatter(x=days, y=costs.values, name=label, line=line, mode="lines+markers")
            columns[f"{label} ($/MWh)"] = costs.values
    drawn.update_yaxes(rangemode="tozero")
    text = "The less often a store cycles, the fewer MWh carry its capital and upkeep."
    return Section("Cost against cycling", text, pd.DataFrame(columns), drawn)


def _causes(point: xr.Dataset) -> Section:
    drawn = figure(COST_TITLE, "").update_layout(barmode="relative", legend_traceorder="normal")
    for cause in point.cause.values:
        costs = point.cost_by_cause.sel(cause=cause).values
        drawn.add_bar(x=costs, y=point.technology.values, name=cause.capitalize(), orientation="h")
    drawn.update_yaxes(type="category").update_layout(bargap=0.5)
    shown = table(point, COLUMNS).dropna(axis="columns", how="all")
    return Section("What the cost is made of", table=shown, figure=drawn)


def _blow_down(point: xr.Dataset) -> Section:
    drawn, rows = figure(heading(point.blow_down_hours), "Air in the tanks (°C)"), []
    for name, medium in product(point.tank_technology.values, point.surroundings.values):
        run = point.sel(tank_technology=name, surroundings=medium)
        hours, air_c = run.blow_down_hours.values, run.blow_down_air_c.values
        drawn.add_scatter(x=hours, y=air_c, name=f"{name}, in {medium}", mode="lines")
        rows.append((name, medium, hours[-1], air_c[-1], float(run.preheat_mwh)))
    columns = ["Technology", "Tanks in", "Discharge (h)", "Final air (°C)", "Preheating (MWh)"]
    text = (
        "Air cools as it leaves a tank, and must be heated before the expander. The heat-transfer "
        "coefficients are assumptions, listed with the settings."
    )
    return Section("Tank blow-down", text, pd.DataFrame(rows, columns=columns), drawn)

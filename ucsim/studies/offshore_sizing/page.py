"""The report of an `offshore-sizing` study."""

import numpy as np
import xarray as xr

from ucsim.report import PALETTE, Page, Section, figure
from ucsim.studies.cheapest import cheapest_point, grid_sections, heading, table
from ucsim.studies.offshore_sizing.settings import SizingStudy

CHOICE = ("levelised_cost", "pistons", "reservoirs", "capacity_factor", "energy_gwh_per_year")
GAS = ("gas_turbine_mw", "gas_turbine_cost", "same_cables_break_even_multiplier")
BOUNDS = (
    "no_storage_capacity_factor",
    "no_storage_cost",
    "free_storage_capacity_factor",
    "free_storage_cost",
)


def page(study: SizingStudy, results: xr.Dataset) -> Page:
    point, where = cheapest_point(results, "levelised_cost")
    point = point.dropna("cable_count", subset=["no_storage_cost_by_cables"])
    sections = [
        _curve(point),
        *grid_sections(results, (CHOICE[0], "cables", *CHOICE[1:], "break_even_multiplier")),
        _by_cables(
            point,
            "Meeting the target with each number of cables",
            "The cheapest store that meets the target, or a gas turbine ashore in its place. A "
            "dash means that none does.",
            (*CHOICE, *GAS),
        ),
        _by_cables(
            point,
            "Bounds: no storage and free storage",
            "No store can pass the capacity factor of a free and boundless one.",
            BOUNDS,
        ),
    ]
    return Page(study.title, _system(point) + where + _gas(point), sections)


def _count(point: xr.Dataset, name: str) -> str:
    number = int(point[name])
    return f"{number:,} {name if number != 1 else name.removesuffix('s')}"


def _system(point: xr.Dataset) -> str:
    store = f", {_count(point, 'pistons')} and {_count(point, 'reservoirs')}"
    return (
        f"Meeting the target costs ${float(point.levelised_cost):,.0f}/MWh at the least, with "
        f"{_count(point, 'cables')}{store if point.reservoirs else ' and no storage'}: "
        f"{float(point.energy_gwh_per_year):,.0f} GWh a year at a capacity factor of "
        f"{float(point.capacity_factor):.3f}."
    )


def _gas(point: xr.Dataset) -> str:
    multiplier = float(point.break_even_multiplier)
    if not point.reservoirs or np.isnan(multiplier):
        return ""
    gas = point["gas_turbine_cost_by_cables"].to_series()
    more = f", or ${gas.min():,.0f} with {gas.idxmin():.0f}" * bool(gas.idxmin() > point.cables)
    return (
        f"\nA gas turbine in the store's place gives ${float(point.gas_turbine_cost):,.0f}/MWh "
        f"with those cables{more}. To match gas, a store would have to cost {multiplier:.3g} times "
        "its listed price (store.cost_multiplier), even if gas may use only the numbers of cables "
        "with which a store can meet the target."
    )


def _curve(point: xr.Dataset) -> Section:
    drawn = figure(heading(point.curve_factor), "Levelised cost ($/MWh)")
    factors = point.curve_factor.values
    lines = point.curve_cost.dropna("curve_multiplier", how="all")
    for multiplier in lines.curve_multiplier.values[::-1]:
        drawn.add_scatter(
            x=factors,
            y=lines.sel(curve_multiplier=multiplier).values,
            name="Store at full cost"
            if multiplier == 1
            else f"Store at {multiplier:g} of its cost",
            line={"width": 3.5 if multiplier == point.cost_multiplier else 1.5},
            mode="lines",
        )
    for name, dash, colour in (
        ("curve_no_storage_cost", "dash", PALETTE[-1]),
        ("curve_free_storage_cost", "dot", PALETTE[-1]),
        ("curve_gas_cost", "dashdot", PALETTE[4]),
    ):
        line = {"dash": dash, "color": colour, "width": 1.5}
        drawn.add_scatter(
            x=factors, y=point[name].values, name=point[name].long_name, line=line, mode="lines"
        )
    drawn.add_scatter(
        x=[float(point.capacity_factor)],
        y=[float(point.levelised_cost)],
        name="This study",
        mode="markers",
        marker={"size": 13, "symbol": "diamond", "color": PALETTE[3]},
    )
    drawn.update_yaxes(type="log", tickvals=np.outer(10 ** np.arange(7), [1, 2, 3, 5, 7]).ravel())
    text = (
        "Each line takes the best number of cables at each capacity factor. Fewer cables run "
        "fuller but spill more wind, which is what makes the steps. A line falls where a "
        "higher target brings extra energy that costs less than the mean. The cost axis is "
        "logarithmic."
    )
    return Section("Cost against capacity factor", text, figure=drawn)


def _by_cables(point: xr.Dataset, title: str, text: str, names: tuple[str, ...]) -> Section:
    return Section(title, text, table(point, ["cable_count", *(f"{n}_by_cables" for n in names)]))

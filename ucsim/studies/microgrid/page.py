"""The report of a `microgrid` study."""

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.report import Page, Section
from ucsim.studies.microgrid import sections
from ucsim.studies.microgrid.sections import pays_back, store_size
from ucsim.studies.microgrid.settings import MicrogridStudy
from ucsim.studies.microgrid.sizing import comparable, ranked, solved_points

MAPS = {
    "fuel_l_per_year": "Diesel burnt in a year, with starts and cycle charging.",
    "payback_years": "Capital of the wind and the store, over the value of the fuel that they "
    "save against diesel alone.",
}
RANKED = [
    "payback_years",
    "store_payback_years",
    "capital",
    "fuel_saved_l_per_year",
    "store_fuel_saved_l_per_year",
    "co2_saved_t_per_year",
]
COMPARED = ["round_trip_efficiency", "discharged_mwh_per_year", "store_fuel_saved_l_per_year"]


def page(study: MicrogridStudy, results: xr.Dataset) -> Page:
    """The best size and its payback, then the maps and a closer look at that size."""
    sizes = comparable(study, solved_points(study, results))
    best = ranked(sizes).iloc[0]
    parts = sections.overview(study, results, MAPS, RANKED, "Load")
    parts += [_waste_heat(results), _control(results)] if best["store_power_kw"] else []
    notices = sections.notices(study, best)
    if (most_mwh := results["unserved_mwh_per_year"].max().item()) > 0:
        notices.append(
            f"Load goes unserved: {best['unserved_mwh_per_year']:,.2f} MWh a year at the best "
            f"size, and up to {most_mwh:,.2f}. Fuel and payback put no price on that."
        )
    return Page(study.title, _answer(best, sizes, results), parts, notices)


def _size(point: pd.Series) -> str:
    return f"{point['installed_wind_kw']:,.0f} kW of wind with {store_size(point)}"


def _outcome(point: pd.Series) -> str:
    return (
        f"{_size(point)}. It {pays_back(point['payback_years'])}, saving "
        f"{point['fuel_saved_l_per_year']:,.0f} L of diesel and "
        f"{point['co2_saved_t_per_year']:,.0f} t of CO2e a year."
    )


def _answer(best: pd.Series, sizes: pd.DataFrame, results: xr.Dataset) -> str:
    quickest = sizes.loc[sizes["payback_years"].idxmin()]
    if len(sizes) == 1:
        answer = f"The system is {_outcome(best)}"
    elif not np.isfinite(quickest["payback_years"]):
        return f"No size pays back. The details are those of {_size(best)}."
    elif quickest["payback_years"] < best["payback_years"]:
        answer = (
            f"The best size is {_size(quickest)}, which {pays_back(quickest['payback_years'])}.\n"
            f"The best with a store, detailed below, is {_outcome(best)}"
        )
    else:
        answer = f"The best size is {_outcome(best)}"
    answer += sections.at_the_edge(sizes, best)
    if not best["store_power_kw"]:
        return answer
    answer += f"\nIts store, taken alone, {pays_back(best['store_payback_years'])}."
    answer += _why_more_fuel(best, results)
    worthiest = sizes.loc[sizes["store_payback_years"].idxmin()]
    if worthiest["store_payback_years"] < best["store_payback_years"]:
        answer += (
            f"\nA store does best at {_size(worthiest)}, where on its own it "
            f"{pays_back(worthiest['store_payback_years'])}."
        )
    return answer


def _why_more_fuel(best: pd.Series, results: xr.Dataset) -> str:
    """Why a store burns more fuel than no store, if it does."""
    if (extra_l := -best["store_fuel_saved_l_per_year"]) < 1:
        return ""
    text = f" With it the diesels burn {extra_l:,.0f} L a year more than with the wind alone"
    saved_l = results["store_fuel_saved_l_per_year_by_control"].to_series()
    if (without_l := saved_l.get("Rules without cycle charging", 0)) > 0:
        return (
            f"{text}, because cycle charging fills it from diesel and the round trip loses "
            f"{1 - best['round_trip_efficiency']:.0%} of that. With rules.cycle_charge_kw: 0 it "
            f"would save {without_l:,.0f} L."
        )
    return f"{text}. The table of controllers below shows how much of that is due to the rules."


def _waste_heat(results: xr.Dataset) -> Section:
    saved_l = results["store_fuel_saved_l_per_year_by_heat"].to_numpy()
    text = (
        "Warm water raises the discharge efficiency. With the best store, diesel heat changes "
        f"the fuel saved by {saved_l[1] - saved_l[0]:+,.0f} L a year."
    )
    names = [*COMPARED, "frost_heat_mwh_per_year"]
    table = sections.variants(results, "heat", "Waste heat", names)
    return Section("What waste heat adds", text, table=table)


def _control(results: xr.Dataset) -> Section:
    fuel_l = results["fuel_l_per_year_by_control"].to_series()
    text = (
        "The rules see only the present. Cycle charging adds the store to a lightly loaded diesel, "
        "and may fill it just before wind would have. "
    )
    if "Foresight" in fuel_l:
        text += (
            "With the best store, a controller that knows the whole series burns "
            f"{fuel_l['Rules'] - fuel_l['Foresight']:,.0f} L a year less."
        )
    else:
        text += "The series has too many steps for foresight; a longer step_minutes adds it."
    names = [*COMPARED, "diesel_starts_per_year", "payback_years"]
    table = sections.variants(results, "control", "Controller", names)
    return Section("What the rules lose", text, table=table)

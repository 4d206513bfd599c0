"""The report of an `export-limit` study."""

import pandas as pd
import xarray as xr

from ucsim.report import Page, Section
from ucsim.studies.export_limit.settings import ExportLimitStudy
from ucsim.studies.microgrid import sections
from ucsim.studies.microgrid.sections import pays_back, store_size
from ucsim.studies.microgrid.sizing import comparable, ranked, solved_points

MAPS = {
    "curtailment_avoided_mwh_per_year": "Wind that goes into the store instead of being curtailed. "
    "The round trip loses part of it.",
    "payback_years": "Capital of the store and of the wind above the limit, over what they earn "
    "beyond a farm that is no larger than the limit.",
    "store_payback_years": "Capital of the store, over what it adds to the same farm's revenue.",
}
RANKED = [
    "payback_years",
    "store_payback_years",
    "capital",
    "curtailment_avoided_mwh_per_year",
    "store_revenue_per_year",
]
COMPARED = ["round_trip_efficiency", "discharged_mwh_per_year", "store_revenue_per_year"]


def page(study: ExportLimitStudy, results: xr.Dataset) -> Page:
    """The best size and its payback, then the maps and a closer look at that size."""
    sizes = comparable(study, solved_points(study, results))
    best = ranked(sizes).iloc[0]
    parts = sections.overview(study, results, MAPS, RANKED, "Export limit")
    parts += [_waste_heat(results), _control(results)] if best["store_power_kw"] else []
    return Page(study.title, _answer(best, sizes), parts, sections.notices(study, best))


def _answer(best: pd.Series, sizes: pd.DataFrame) -> str:
    if best["extra_wind_kw"] == 0:
        return "The farm is no larger than its export limit, so a store has nothing to earn."
    lead = "The best size is" if len(sizes) > 1 else "The system is"
    answer = (
        f"{lead} {best['extra_wind_kw']:,.0f} kW of wind above the limit with "
        f"{store_size(best)}. It {pays_back(best['payback_years'])}."
    ) + sections.at_the_edge(sizes, best)
    if not best["store_power_kw"]:
        return answer
    answer += (
        f"\nThe store avoids {best['curtailment_avoided_mwh_per_year']:,.0f} MWh of curtailment "
        f"and earns ${best['store_revenue_per_year']:,.0f} a year, so taken alone it "
        f"{pays_back(best['store_payback_years'])}. Where curtailing is allowed in place of "
        f"storing, the extra wind alone {pays_back(best['extra_wind_payback_years'])}."
    )
    stores = sizes[sizes["store_power_kw"] > 0]
    if len(stores) > 1 and (stores["payback_years"] > stores["extra_wind_payback_years"]).all():
        answer += "\nSo the wind carries the store: every store tried lengthens the payback."
    return answer


def _waste_heat(results: xr.Dataset) -> Section:
    revenue = results["store_revenue_per_year_by_heat"].to_numpy()
    text = (
        "Steam heats the water just before a discharge, which raises the efficiency. At the best "
        f"size, steam all year earns ${revenue[-1] - revenue[0]:,.0f} a year more than none."
    )
    table = sections.variants(results, "heat", "Waste heat", [*COMPARED, "frost_heat_mwh_per_year"])
    return Section("What waste heat adds", text, table=table)


def _control(results: xr.Dataset) -> Section:
    revenue = results["store_revenue_per_year_by_control"].to_series()
    text = "The series has too many steps for foresight; a longer step_minutes adds it."
    if "Foresight" in revenue:
        text = (
            "A controller that knows the whole series can top a small surplus up to the store's "
            "least power, and choose efficient moments. At the best size it earns "
            f"${revenue['Foresight'] - revenue['Rules']:,.0f} a year more."
        )
    table = sections.variants(results, "control", "Controller", [*COMPARED, "payback_years"])
    return Section("What the rules lose", text, table=table)

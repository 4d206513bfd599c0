"""The steps of a `microgrid` study."""

from math import ceil

import pandas as pd
import xarray as xr

from ucsim.errors import InputError
from ucsim.finance import payback_years
from ucsim.microgrid import Site, WeatherAndLoad
from ucsim.results import quantity
from ucsim.settings import part
from ucsim.studies.microgrid import sizing
from ucsim.studies.microgrid.settings import MicrogridCase, MicrogridStudy
from ucsim.workflow import Context, Job

CONTROLLERS: dict[str, dict[str, object]] = {
    "Rules": {"controller": "rules", "rules.discharge_beside_diesel": False},
    "Rules, discharging beside the diesels": {
        "controller": "rules",
        "rules.discharge_beside_diesel": True,
    },
    "Rules without cycle charging": {"controller": "rules", "rules.cycle_charge_kw": 0},
    "Foresight": {"controller": "foresight"},
}


def check(study: MicrogridStudy) -> None:
    """Reads the series, and refuses a load that the diesels could not carry in a calm."""
    site, diesel = _site(study), study.diesel
    study.check(site)
    peak_kw, all_sets_kw = site.load_kw.max(), diesel.sets * diesel.rating_kw
    if peak_kw > all_sets_kw and not study.allow_shortfall:
        raise InputError(
            study.load.file if study.load else "synthetic_load",
            f"{site.time[site.load_kw.argmax()]:%Y-%m-%d %H:%M} UTC",
            f"the load peaks at {peak_kw:,.0f} kW, above all the diesels together "
            f"({diesel.sets} x {diesel.rating_kw:,.0f} kW)",
            f"Check load_unit, raise diesel.rating_kw, set diesel.sets to "
            f"{ceil(peak_kw / diesel.rating_kw)}, or set allow_shortfall: true.",
        )


def plan(study: MicrogridStudy) -> Job:
    """One job a point."""
    return Job("microgrid", operate, part(MicrogridCase, study), study.files(study.data))


def operate(context: Context[MicrogridCase]) -> xr.Dataset:
    """A grid point's yearly figures."""
    case = context.settings
    return measure(case, sizing.read_site(part(WeatherAndLoad, case), context.files))


def measure(case: MicrogridCase, site: Site) -> xr.Dataset:
    """Fuel and payback, against diesel alone and against the same wind without a store."""
    wind_diesel = case.without_store()
    diesel_alone = wind_diesel.model_copy(update={"wind_penetration": 0.0})
    schedule, baseline = case.simulate(site), wind_diesel.simulate(site)

    def yearly(rows: pd.DataFrame, column: str) -> float:
        return rows[column].to_numpy().sum() / site.years

    fuel_l = yearly(schedule, "fuel_l")
    saved_l = yearly(diesel_alone.simulate(site), "fuel_l") - fuel_l
    store_saved_l = yearly(baseline, "fuel_l") - fuel_l
    wind_kw = case.wind_penetration * site.load_kw.max()
    store_capital = case.costs.of_store(case.store)
    capital = store_capital + wind_kw * case.costs.wind_per_kw
    payback = payback_years(capital, saved_l * case.costs.fuel_per_l)
    store_payback = payback_years(store_capital, store_saved_l * case.costs.fuel_per_l)
    unserved_mwh = sizing.yearly_mwh(schedule["unserved_kw"], site)
    t_per_l = case.co2_kg_per_l / 1000
    figures = {
        "payback_years": (payback, "year", "Simple payback of the wind and the store"),
        "store_payback_years": (store_payback, "year", "Simple payback of the store alone"),
        "fuel_l_per_year": (fuel_l, "L/year", "Fuel burnt"),
        "fuel_saved_l_per_year": (saved_l, "L/year", "Fuel saved against diesel alone"),
        "store_fuel_saved_l_per_year": (store_saved_l, "L/year", "Fuel saved against wind-diesel"),
        "co2_t_per_year": (fuel_l * t_per_l, "t/year", "CO2e emitted"),
        "co2_saved_t_per_year": (saved_l * t_per_l, "t/year", "CO2e saved against diesel alone"),
        "capital": (capital, "$", "Capital of the wind and the store"),
        "installed_wind_kw": (wind_kw, "kW", "Installed wind"),
        "unserved_mwh_per_year": (round(unserved_mwh, 6), "MWh/year", "Load not served"),
        "diesel_starts_per_year": (yearly(schedule, "starts"), "1/year", "Diesel starts"),
    }
    return xr.Dataset(
        {name: quantity(*figure) for name, figure in figures.items()}
        | sizing.store_figures(case, site, schedule, baseline),
        attrs={"notes": "\n".join([*site.notes, *_doubts(case, site)])},
    )


def conclude(study: MicrogridStudy, results: xr.Dataset) -> xr.Dataset:
    """Adds the details of the best size."""
    best = sizing.at_best_size(study, results)
    heat = {"None": "none", "Diesel": "diesel"}
    heat |= {"Steam": "steam"} if best.tank.waste_heat == "steam" else {}
    tanks = {label: {"tank.waste_heat": source} for label, source in heat.items()}
    return results.assign(
        sizing.details(best, _site(best), measure, heat=tanks, control=CONTROLLERS)
    )


def _site(study: MicrogridStudy) -> Site:
    return sizing.read_site(part(WeatherAndLoad, study), study.files(study.data))


def _doubts(case: MicrogridCase, site: Site) -> list[str]:
    if site.load_kw.max() > 0.05 * case.diesel.rating_kw:
        return []
    return [
        f"warning: the load peaks at {site.load_kw.max():.3g} kW, under 5% of one diesel set. "
        "Check load_unit and diesel.rating_kw."
    ]

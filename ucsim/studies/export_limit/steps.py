"""The steps of an `export-limit` study."""

import xarray as xr

from ucsim.finance import payback_years
from ucsim.microgrid import Site, Weather
from ucsim.results import quantity
from ucsim.settings import part
from ucsim.studies.export_limit.settings import ExportLimitStudy, FarmCase
from ucsim.studies.microgrid import sizing
from ucsim.workflow import Context, Job

CONTROLLERS = {"Rules": {"controller": "rules"}, "Foresight": {"controller": "foresight"}}


def check(study: ExportLimitStudy) -> None:
    """Reads the series."""
    study.check(_site(study))


def plan(study: ExportLimitStudy) -> Job:
    """One job a point."""
    return Job("export-limit", operate, part(FarmCase, study), study.files(study.data))


def operate(context: Context[FarmCase]) -> xr.Dataset:
    """A grid point's yearly figures."""
    case = context.settings
    return measure(case, sizing.read_site(part(Weather, case), context.files))


def measure(case: FarmCase, site: Site) -> xr.Dataset:
    """Revenue and payback, against the same farm without a store and against a farm that is no
    larger than the limit."""
    schedule, baseline = case.simulate(site), case.without_store().simulate(site)
    tariff = case.costs.tariff_per_mwh
    export_mwh = sizing.yearly_mwh(schedule["export_kw"], site)
    store_revenue = tariff * (export_mwh - sizing.yearly_mwh(baseline["export_kw"], site))
    extra_kw = max(case.wind_kw - case.export_limit_kw, 0.0)
    # The capacity above the limit earns its share of the wind, less all of the curtailment, since a
    # farm of the limit's size would have none.
    extra_wind_kw = baseline["wind_kw"] * extra_kw / case.wind_kw - baseline["curtailed_kw"]
    wind_revenue = tariff * sizing.yearly_mwh(extra_wind_kw, site)
    store_capital, wind_capital = case.costs.of_store(case.store), extra_kw * case.costs.wind_per_kw
    payback = payback_years(store_capital + wind_capital, store_revenue + wind_revenue)
    store_payback = payback_years(store_capital, store_revenue)
    wind_payback = payback_years(wind_capital, wind_revenue)
    figures = {
        "payback_years": (payback, "year", "Simple payback of the store and the extra wind"),
        "store_payback_years": (store_payback, "year", "Simple payback of the store alone"),
        "extra_wind_payback_years": (
            wind_payback,
            "year",
            "Simple payback of the extra wind alone",
        ),
        "revenue_per_year": (tariff * export_mwh, "$/year", "Revenue of the whole farm"),
        "store_revenue_per_year": (store_revenue, "$/year", "Revenue that the store adds"),
        "extra_wind_revenue_per_year": (wind_revenue, "$/year", "Revenue that the extra wind adds"),
        "capital": (store_capital + wind_capital, "$", "Capital of the store and the extra wind"),
        "extra_wind_kw": (extra_kw, "kW", "Installed wind above the limit"),
        "exported_mwh_per_year": (export_mwh, "MWh/year", "Exported"),
    }
    return xr.Dataset(
        {name: quantity(*figure) for name, figure in figures.items()}
        | sizing.store_figures(case, site, schedule, baseline),
        attrs={"notes": "\n".join(site.notes)},
    )


def conclude(study: ExportLimitStudy, results: xr.Dataset) -> xr.Dataset:
    """Adds the details of the best size."""
    best = sizing.at_best_size(study, results)
    heat: dict[str, dict[str, object]] = {"None": {"tank.waste_heat": "none"}}
    for months in set(best.tank.steam_months), range(1, 13):
        label = f"Steam in {len(months)} of 12 months"
        heat[label] = {"tank.waste_heat": "steam", "tank.steam_months": list(months)}
    return results.assign(
        sizing.details(best, _site(best), measure, heat=heat, control=CONTROLLERS)
    )


def _site(study: ExportLimitStudy) -> Site:
    return sizing.read_site(part(Weather, study), study.files(study.data))

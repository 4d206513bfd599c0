"""The model's prices beside observed ones, as implied heat rates and as a plant's profit."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ucsim.errors import InputError
from ucsim.inputs import SeriesFile, read_reserve_prices, read_series
from ucsim.results import quantity
from ucsim.storage.plant import Plant
from ucsim.storage.prices import PRODUCTS
from ucsim.studies.market.profit import yearly_profit
from ucsim.studies.market.settings import Comparison

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def read_observed(
    settings: Comparison, files: Mapping[str, Path], times: pd.DatetimeIndex
) -> pd.DataFrame:
    """Observed prices by product, for those of the zone-aware `times` that have all of them."""

    def options(source: SeriesFile | None) -> dict[str, Any]:
        return {"gaps": "skip"} | (source.options() if source else {})

    located = {"location": settings.observed_locations or None} | options(settings.observed_prices)
    parts = [read_series(files["observed_prices"], **located).to_frame("energy")]
    if settings.observed_reserves:
        parts.append(
            read_reserve_prices(files["observed_reserves"], **options(settings.observed_reserves))
        )
    step = times[1:2].min() - times[0] if len(times) > 1 else pd.Timedelta(hours=1)
    wanted = times.tz_convert("UTC")
    for name, part in zip(("observed_prices", "observed_reserves"), parts, strict=False):
        if part.index[-1] < wanted[0] or part.index[0] > wanted[-1]:
            cause = (
                f"it runs from {part.index[0]:%Y-%m-%d} to {part.index[-1]:%Y-%m-%d}, "
                f"and the study from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}"
            )
            raise InputError(files[name], "", cause, f"Set {name} to a file of the days simulated.")
    means = [part.resample(step).mean().reindex(wanted) for part in parts]
    observed = pd.concat(means, axis=1).dropna().tz_localize(None)
    if observed.empty:
        cure = "Simulate days that the files cover."
        raise InputError(files["observed_prices"], "", "no simulated hour is observed", cure)
    observed.attrs = {"notes": [note for part in parts for note in part.attrs.get("notes", ())]}
    return observed


def capped(prices: pd.DataFrame, fuel: pd.Series, heat_rate_cap: float) -> pd.DataFrame:
    """Every product's price, at most `heat_rate_cap` times the gas price; and `fuel`."""
    if (fuel <= 0).any():
        cause = "implied heat rates need a gas price above zero"
        raise InputError("gas_price", "", cause, "Set one.")
    return prices.filter(PRODUCTS).clip(upper=heat_rate_cap * fuel, axis=0).assign(fuel=fuel)


def compare(
    settings: Comparison, plant: Plant, modelled: pd.DataFrame, observed: pd.DataFrame
) -> dict[str, xr.Variable]:
    """The same figures of both, over the observed hours and products."""
    fuel = modelled["fuel"][observed.index]
    found: dict[str, xr.Variable] = {}
    for prefix, source, given in (
        ("", "modelled", modelled.loc[observed.index, observed.columns]),
        ("observed_", "observed", observed),
    ):
        prices = capped(given, fuel, settings.implied_heat_rate_cap)
        by_product = yearly_profit(plant, prices).to_numpy()
        arbitrage = yearly_profit(plant, prices[["energy", "fuel"]]).sum()
        heat_rates = (prices["energy"] / fuel).quantile(QUANTILES).to_numpy()
        at = f"at capped {source} prices"
        found |= {
            f"{prefix}profit_per_kw_year": quantity(
                by_product.sum(), "$/kW-year", f"operating profit {at}"
            ),
            f"{prefix}profit_by_product": quantity(
                by_product, "$/kW-year", f"profit by product {at}", "product"
            ),
            f"{prefix}arbitrage_per_kw_year": quantity(
                arbitrage, "$/kW-year", f"profit without reserves {at}"
            ),
            f"{prefix}imhr_quantiles": quantity(
                heat_rates, "MMBtu/MWh", f"implied marginal heat rate {at}", "quantile", record=True
            ),
        }
    hourly = observed.reindex(index=modelled.index, columns=PRODUCTS).to_numpy().T
    return found | {
        "quantile": quantity(list(QUANTILES), "1", "quantile", "quantile"),
        "observed_hours": quantity(len(observed), "1", "snapshots with observations"),
        "observed_price": quantity(
            hourly, "$/MWh or $/MW-h", "observed price", ("product", "time")
        ),
    }

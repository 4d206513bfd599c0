"""The step that joins a point's months and values the plant at their prices."""

from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.market.translate import market_rules
from ucsim.results import quantity
from ucsim.storage.plant import Plant
from ucsim.storage.prices import PRODUCTS
from ucsim.studies.market.network import fuel_price_at, needed_network, storage_bus
from ucsim.studies.market.observed import compare, read_observed
from ucsim.studies.market.profit import yearly_profit
from ucsim.studies.market.schedules import kept_schedules
from ucsim.studies.market.settings import Comparison
from ucsim.workflow import Context


class Valuation(Comparison):
    plant: Plant
    penalty_hours: Literal["interpolate", "keep"]
    storage_bus: str | int | None


def valuation_step(context: Context[Valuation]) -> xr.Dataset:
    settings, network = context.settings, needed_network(context)
    months = [result for name, result in sorted(context.needs.items()) if name != "network"]
    zone, bus = market_rules(network).timezone, storage_bus(network, settings.storage_bus)
    market = _joined(months, zone)
    times = market.indexes["time"]

    def prices_at(name: str) -> pd.DataFrame:
        prices = valuation_prices(market.sel(bus=name), settings.penalty_hours)
        return prices.assign(fuel=fuel_price_at(network, name, settings.plant)[times])

    prices, hours = prices_at(bus), market["hours"]
    profit = yearly_profit(settings.plant, prices)
    available = float((market["renewable_available"] * hours).sum())
    curtailed = float((market["curtailment"] * hours).sum()) / available if available else 0.0
    energy_price = market["bus_price"].sel(bus=bus, drop=True).to_numpy()
    result = xr.Dataset(
        {
            "profit_per_kw_year": quantity(
                profit.sum(), "$/kW-year", "operating profit of one more plant"
            ),
            "mean_price": quantity(
                np.average(energy_price, weights=hours), "$/MWh", "mean energy price"
            ),
            "curtailed_fraction": quantity(curtailed, "1", "share of wind and solar curtailed"),
            "max_gap": quantity(
                market["day_gap"].max().item(), "1", "greatest proven gap of a day"
            ),
            "solve_seconds": quantity(
                market["day_seconds"].sum().item(), "s", "time to solve all days"
            ),
            "simulated_days": quantity(market.sizes["day"], "d", "days simulated"),
            "hours_at_penalty": quantity(
                (market["penalty_hour"] * hours).sum().item(),
                "h",
                "hours in which a penalty set a price",
            ),
            "profit_by_product": quantity(
                profit.to_numpy(), "$/kW-year", "operating profit by product", "product"
            ),
            "energy_price": quantity(energy_price, "$/MWh", "energy price", "time"),
            "reserve_price": quantity(
                market["bus_reserve_price"].sel(bus=bus).to_numpy(),
                "$/MW-h",
                "reserve price",
                ("reserve", "time"),
            ),
            "valuation_price": quantity(
                prices[list(PRODUCTS)].to_numpy().T,
                "$/MWh or $/MW-h",
                "prices that the plant is valued at",
                ("product", "time"),
            ),
            "fuel_price": quantity(prices["fuel"].to_numpy(), "$/MMBtu", "gas price", "time"),
        },
        {"product": quantity(list(PRODUCTS), "1", "product", "product")},
    ).merge(market.drop_vars(["bus_reserve_price", "hours"]))
    if market.sizes["bus"] > 1:
        by_bus = [
            yearly_profit(settings.plant, prices_at(name)).sum() for name in market["bus"].values
        ]
        result["profit_by_bus"] = quantity(by_bus, "$/kW-year", "operating profit by bus", "bus")
    else:
        result = result.drop_dims("bus")
    notes = [part.attrs.get("notes", "") for part in context.needs.values()]
    if settings.observed_prices:
        observed = read_observed(settings, context.files, times.tz_localize("UTC").tz_convert(zone))
        result = result.assign(compare(settings, settings.plant, prices, observed))
        notes += observed.attrs["notes"]
    result = result.merge(kept_schedules(context.needs["network"], months, times))
    for name, variable in result.data_vars.items():
        if "time" in variable.dims:
            result[name] = variable.astype(np.float32)
    lines = dict.fromkeys("\n".join(notes).splitlines())
    return result.assign_attrs(notes="\n".join(filter(None, lines)), timezone=zone, storage_bus=bus)


def valuation_prices(bus: xr.Dataset, penalty_hours: str) -> pd.DataFrame:
    """One bus's prices by product, with the hours of a penalty treated as asked."""
    prices = bus["bus_reserve_price"].to_pandas().T.assign(energy=bus["bus_price"].to_numpy())
    flagged = bus["penalty_hour"].to_numpy() > 0
    if penalty_hours == "interpolate" and not flagged.all():
        prices[flagged] = np.nan
        prices = prices.interpolate("time", limit_direction="both")
    return prices[list(PRODUCTS)]


def _joined(months: list[xr.Dataset], zone: str) -> xr.Dataset:
    def along(dim: str) -> xr.Dataset:
        names = [name for name, variable in months[0].data_vars.items() if dim in variable.dims]
        return xr.concat([month[names] for month in months], dim)

    market = xr.merge([along("time"), along("day")])
    times = market.indexes["time"]
    dates = times.tz_localize("UTC").tz_convert(zone).tz_localize(None).normalize().unique()
    market = market.assign_coords(
        time=xr.Variable("time", times, {"long_name": "start of the snapshot, UTC"}),
        day=xr.Variable("day", dates.to_numpy(), {"long_name": "local date"}),
    )
    for name in ("cost", "lower_bound", "true_cost"):
        market[name] = months[0][name].copy(data=sum(month[name].item() for month in months))
    peak = max(months, key=lambda month: month["load"].max().item())
    return market.assign(peak[["stack_capacity", "stack_offer"]]).drop_attrs(deep=False)

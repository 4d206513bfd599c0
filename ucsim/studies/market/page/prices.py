"""Prices: how long they last, how they follow net load, and the offers behind them."""

from itertools import cycle

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.report import PALETTE, Section, figure, view
from ucsim.studies.market.findings import models_scarcity
from ucsim.studies.market.page.drawing import (
    GREY,
    add_duration,
    compact,
    crop_spikes,
    line_colours,
    product_names,
)
from ucsim.studies.market.page.points import each_point, even_sample, families

SHARE = "Share of the time at or above this price (%)"
_DOTS = 700
_LOAD_BINS = 24
_LEAST_IN_BIN = 6


def sections(results: xr.Dataset) -> list[Section]:
    return [_energy(results), *_reserves(results), *_heat_rates(results), _bid_stack(results)]


def valued_price(point: xr.Dataset) -> xr.DataArray:
    """The energy price that the plant is valued at."""
    return point["valuation_price"].sel(product="energy", drop=True)


def _energy(results: xr.Dataset) -> Section:
    drawn, colours = figure(SHARE, "Energy price ($/MWh)"), line_colours(results, "storage_gw")
    for case, lines in families(results, "storage_gw"):
        for name, point in lines:
            add_duration(
                drawn,
                valued_price(point),
                name or "Energy",
                colours[name],
                case,
                point.get("weight"),
            )
    text = "The prices that the plant is valued at. Arbitrage earns the spread between the ends."
    return Section("Duration of energy prices", text + crop_spikes(drawn), figure=drawn)


def _reserves(results: xr.Dataset) -> list[Section]:
    if not (results["valuation_price"].drop_sel(product="energy") > 0).any():
        return []
    drawn = figure(SHARE, "Reserve price ($/MW-h)")
    for case, point in each_point(results):
        rows = zip(product_names(point), point["valuation_price"].values, cycle(PALETTE))
        for name, prices, colour in rows:
            if name != "Energy":
                add_duration(drawn, prices, name, colour, case, point.get("weight"))
    text = "What a MW held ready for an hour is paid."
    return [Section("Duration of reserve prices", text + crop_spikes(drawn), figure=drawn)]


def _heat_rates(results: xr.Dataset) -> list[Section]:
    if not (results["fuel_price"] > 0).any():
        return []
    drawn = figure("Net load (GW)", "Implied heat rate (MMBtu/MWh)")
    colours = line_colours(results, "storage_gw")
    for case, lines in families(results, "storage_gw"):
        for number, (name, point) in enumerate(lines):
            hours = _heat_rate_by_net_load(point)
            if not number:
                dots = hours.iloc[even_sample(len(hours), _DOTS)]
                drawn.add_scatter(
                    x=compact(dots.index),
                    y=compact(dots),
                    name=f"Hours, {name}" if name else "Hours",
                    mode="markers",
                    marker={"color": colours[name], "size": 4, "opacity": 0.3},
                    meta=view(case),
                )
            count = np.clip(len(hours) // _LEAST_IN_BIN, 1, _LOAD_BINS)
            bins = np.linspace(0, count, len(hours), endpoint=False).astype(int)
            medians = hours.reset_index().groupby(bins).median().to_numpy().T
            drawn.add_scatter(
                x=compact(medians[0]),
                y=compact(medians[1]),
                name=name or "Median",
                mode="lines",
                line={"color": colours[name]},
                meta=view(case),
            )
    text = (
        "The energy price over the gas price, against load less available wind and solar. Lines "
        f"are medians; dots are single hours, at most {_DOTS} of them."
    )
    return [Section("Implied heat rate against net load", text + crop_spikes(drawn), figure=drawn)]


def _heat_rate_by_net_load(point: xr.Dataset) -> pd.Series:
    fuel = point["fuel_price"].where(point["fuel_price"] > 0)
    net_load_gw = (point["load"] - point["renewable_available"]).to_numpy() / 1000
    return pd.Series((valued_price(point) / fuel).to_numpy(), net_load_gw).dropna().sort_index()


def _bid_stack(results: xr.Dataset) -> Section:
    drawn = figure("Capacity on offer (GW)", "Offer ($/MWh)")
    colours = line_colours(results, "gas_price")
    for case, lines in families(results, "gas_price"):
        for name, point in lines:
            drawn.add_scatter(
                x=compact(point["stack_capacity"] / 1000),
                y=compact(point["stack_offer"]),
                name=name or "Offers",
                mode="lines",
                line={"color": colours[name], "shape": "hvh"},
                meta=view(case),
            )
    text = "Offers from cheapest to dearest, in the hour of peak load."
    if models_scarcity(results).any():
        text += " The value of spare capacity comes on top, so a price can exceed every offer."
    text += crop_spikes(drawn)
    for case, lines in families(results, "gas_price"):
        # On an axis of its own, the line spans the figure whatever the offers are.
        drawn.add_scatter(
            x=[lines[0][1]["load"].max().item() / 1000] * 2,
            y=[0, 1],
            yaxis="y2",
            name="Peak load",
            mode="lines",
            line={"color": GREY, "dash": "dash", "width": 1.5},
            hoverinfo="x+name",
            meta=view(case),
        )
    drawn.update_layout(yaxis2={"overlaying": "y", "range": [0, 1], "visible": False})
    return Section("The bid stack", text, figure=drawn)

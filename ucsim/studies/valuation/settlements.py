"""How a valuation under two settlements is told: as JSON, a table, a sentence and a section."""

from typing import Any

import pandas as pd
import xarray as xr

from ucsim.report import Section, figure
from ucsim.results.money import Money
from ucsim.storage.two_markets.settlement import MARKETS, STRATEGIES
from ucsim.studies.valuation.trading import product_name

SETTLED = "two_settlement_per_kw"
STRATEGY_NAMES = ("Day-ahead alone", "Policy", "Perfect foresight")
_MARKET_NAMES = ("Day-ahead", "Real time", "Running costs")


def settlement_summary(results: xr.Dataset) -> dict[str, Any]:
    """By strategy, its profit per kW and that by market and by product."""
    found = {}
    for strategy in STRATEGIES:
        table = pd.DataFrame(results[SETTLED].sel(strategy=strategy).to_pandas())
        found[strategy] = {
            "profit_per_kw": float(table.to_numpy().sum()),
            "by_market": table.sum(axis=1).to_dict(),
            "by_product": table.sum().to_dict(),
            "by_market_and_product": table.to_dict("index"),
        }
    return found


def settlement_table(results: xr.Dataset) -> pd.DataFrame:
    """Money per kW, with a column for each strategy."""
    table = results[SETTLED].to_series().unstack("strategy", sort=False)
    table = table[(table != 0).any(axis=1) | (table.index.get_level_values(1) == "energy")]
    markets = dict(zip(MARKETS, _MARKET_NAMES, strict=True))
    table.index = pd.Index([f"{markets[m]}: {product_name(p).lower()}" for m, p in table.index])
    table.loc["Profit"] = table.sum()
    return table[list(STRATEGIES)].set_axis(list(STRATEGY_NAMES), axis=1)


def settlement_sentence(results: xr.Dataset) -> str:
    alone, policy, best = (
        Money.of(results).amount(results[f"{strategy}_profit_per_kw"]) for strategy in STRATEGIES
    )
    return (
        f"Trading in real time too, on what was known at the time, it earns {policy}/kW over the "
        f"period, against {alone} day-ahead alone. Foresight of both markets could earn no more "
        f"than {best}."
    )


def settlement_section(results: xr.Dataset) -> Section:
    unit = f"{Money.of(results)}/kW"
    drawn, by_market = (
        figure("", f"Pay and costs ({unit})"),
        results[SETTLED].sum("settled_product"),
    )
    for market, name in zip(MARKETS, _MARKET_NAMES, strict=True):
        drawn.add_bar(x=STRATEGY_NAMES, y=by_market.sel(market=market).to_numpy(), name=name)
    total = by_market.sum("market").to_numpy()
    look = {"mode": "markers", "marker": {"color": "black", "size": 12, "symbol": "diamond"}}
    drawn.add_scatter(x=STRATEGY_NAMES, y=total, name="Profit", **look)
    drawn.update_layout(barmode="relative")
    text = (
        "A day-ahead award is paid the day-ahead price, and any departure from it the real-time "
        "price. The policy knows each day's day-ahead prices, and each real-time price only as it "
        "comes. Perfect foresight is a bound: it also bets on the difference between the markets."
    )
    table = settlement_table(results).round(2).rename_axis(unit).reset_index()
    return Section("Day-ahead and real time", text, table, drawn)

"""A valuation under two settlements: its prices and its results."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.errors import InputError
from ucsim.inputs import SeriesFile, join_series
from ucsim.results import quantity
from ucsim.results.money import in_currency
from ucsim.settings import part
from ucsim.storage.engines import Solver
from ucsim.storage.site import GENERATION
from ucsim.storage.two_markets.settlement import MARKETS, STRATEGIES, TwoMarkets
from ucsim.studies.valuation.currency import costs_of
from ucsim.studies.valuation.modelled import is_results, modelled_prices
from ucsim.studies.valuation.prices import adjusted, read_prices, unbroken_runs, with_blocks_of_file
from ucsim.studies.valuation.settings import Adjustments, Sources, Valuation
from ucsim.studies.valuation.settlements import SETTLED, STRATEGY_NAMES
from ucsim.studies.valuation.steps import adjustments_of

_FORESEES = (
    "warning: this plant cannot be planned a day at a time, so the policy's day-ahead position "
    "knows later days' day-ahead prices"
)


def with_two_settlements(
    results: xr.Dataset, study: Valuation, read: xr.Dataset, file: SeriesFile, given: Any
) -> xr.Dataset:
    """`results` with what the plant earns beside the real-time prices `given`, which `file` says
    how to read. `read` has the day-ahead prices."""
    if GENERATION in read:
        cause = "generation beside a battery is not valued under two settlements"
        raise InputError("generation", "", cause, "Leave out the one or the other.")
    plant, adjustments = with_blocks_of_file(costs_of(study).plant, read), adjustments_of(study)
    prices, step = adjusted(read, adjustments)
    if plant.swing and not plant.heat_rate_mmbtu_per_mwh:
        prices = prices.drop(columns="fuel", errors="ignore")
    actual, fine, notes = _real_time_prices(study, read, file, given, adjustments, prices, step)
    parts = step // fine
    covered = actual.notna().to_numpy().reshape(-1, parts).all(axis=1)
    if not covered.any():
        cause = "it covers no whole day-ahead period"
        raise InputError(file.file, "", cause, "Give real-time prices of the same days.")
    if not covered.all():
        counts = f"{covered.sum():,} of the {len(covered):,} day-ahead periods"
        notes.append(f"warning: two settlements count only the {counts} with real-time prices")

    money, series = [], []
    runs = unbroken_runs(actual[covered.repeat(parts)].to_frame(), fine)
    for ahead, later in zip(unbroken_runs(prices[covered], step), runs, strict=True):
        markets = TwoMarkets(plant, ahead, later.iloc[:, 0], part(Solver, study), study.connection)
        trades = [getattr(markets, strategy)() for strategy in STRATEGIES]
        paid = [markets.pay(*trade) for trade in trades]
        # Perfect foresight is solved only to a gap, so it takes another strategy's pay if higher.
        paid[-1] = max(paid[::-1], key=lambda table: table.to_numpy().sum())
        money.append(np.array(paid) / (1000 * plant.turbine_mw))
        position, done = trades[1]
        series.append(done.assign(price=later.iloc[:, 0], position_mw=position.sum(axis=1)))
        notes += [_FORESEES] * (not markets.plans_daily)
    found = _variables(sum(money), list(paid[0].columns), pd.concat(series))
    lines = dict.fromkeys([*results.attrs["notes"].splitlines(), *notes])
    labelled = in_currency(found, results.attrs["currency"]).drop_attrs(deep=False)
    return results.merge(labelled).assign_attrs(results.attrs, notes="\n".join(lines))


def _real_time_prices(
    study: Valuation,
    read: xr.Dataset,
    file: SeriesFile,
    given: Any,
    adjustments: Adjustments,
    prices: pd.DataFrame,
    step: pd.Timedelta,
) -> tuple[pd.Series, pd.Timedelta, list[str]]:
    """The prices in each part of each day-ahead period, NaN where there is none; and their step."""
    currency = study.currency or read.attrs["currency"] or None
    sources = Sources(prices=file, currency=currency, exchange_rates=study.exchange_rates)
    if is_results(given):
        given = modelled_prices(given, real_time=True)
    elif not isinstance(given, pd.Series | pd.DataFrame):
        given = file.read(given, or_plain=True)
    elif isinstance(given.index, pd.DatetimeIndex) and given.index.tz is None:
        given = given.tz_localize("UTC")
        given.attrs = {"timezone": "UTC", "timezone_assumed": True}
    # Joining with the day-ahead clock puts prices whose zone was only assumed on that clock.
    clock = pd.Series(0.0, pd.DatetimeIndex(prices.index).tz_convert("UTC"))
    clock.attrs = {"timezone": read.attrs["timezone"], "step_minutes": step.total_seconds() / 60}
    energy = given["energy"] if isinstance(given, pd.DataFrame) and "energy" in given else given
    if isinstance(energy, pd.DataFrame):
        raise InputError(
            "real_time", "", "no energy prices", "Give a series, or a column `energy`."
        )
    joined = join_series({"day-ahead": clock, "real time": energy})
    joined.attrs["currency"] = energy.attrs.get("currency")
    own = read_prices(sources, {"prices": joined["real time"]})
    base_year = adjustments.base_year or pd.DatetimeIndex(prices.index).year.max()
    table, fine = adjusted(own, adjustments.model_copy(update={"base_year": base_year}))
    fine = min(fine, step)
    if step % fine:
        cause = "its step does not divide that of the day-ahead prices"
        raise InputError(file.file, "", cause, "Average it to quarter hours or hours.")
    offsets = pd.to_timedelta(np.tile(np.arange(step // fine), len(prices)) * fine)
    times = pd.DatetimeIndex(prices.index).repeat(step // fine) + offsets
    notes = [note for note in own.attrs["notes"].splitlines() if "other series lack" not in note]
    return table["energy"].reindex(times), fine, notes


def _variables(per_kw: Any, products: list[str], policy: pd.DataFrame) -> xr.Dataset:
    by_step = "real_time"
    found = {
        SETTLED: quantity(
            per_kw, "$/kW", "pay under two settlements", ("strategy", "market", "settled_product")
        ),
        "real_time_price": quantity(
            policy["price"].to_numpy(), "$/MWh", "real-time price", by_step
        ),
    }
    for name, units in ("position", "MW"), ("output", "MW"), ("draw", "MW"), ("stored", "MWh"):
        values = policy[f"{name}_{units.lower()}"].to_numpy()
        about = "the policy's " + {"position": "day-ahead position", "stored": "level"}.get(
            name, name
        )
        found[f"policy_{name}_{units.lower()}"] = quantity(values, units, about, by_step)
    for strategy, title, profit in zip(
        STRATEGIES, STRATEGY_NAMES, per_kw.sum(axis=(1, 2)), strict=True
    ):
        found[f"{strategy}_profit_per_kw"] = quantity(profit, "$/kW", f"profit: {title.lower()}")
    times = pd.DatetimeIndex(policy.index).tz_convert(None).to_numpy()
    coordinates = {
        "strategy": quantity(list(STRATEGIES), "1", "way of trading", "strategy"),
        "market": quantity(list(MARKETS), "1", "market, or cost", "market"),
        "settled_product": quantity(products, "1", "product", "settled_product"),
        by_step: xr.Variable(by_step, times, {"long_name": "start of the interval, UTC"}),
    }
    return xr.Dataset(found, coordinates)

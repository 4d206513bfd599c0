"""Hourly wind and prices on the same times."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from ucsim.errors import InputError
from ucsim.offshore.farm import coverage_notes, step_hours
from ucsim.results import quantity
from ucsim.studies.synthetic_prices import synthetic_prices
from ucsim.studies.underwater_plant.settings import Market
from ucsim.workflow import Context

FEWEST_HOURS, MOST_HOURS = 24, 30 * 8784


def series_files(market: Market, data: Path) -> dict[str, Path]:
    prices = {"prices": data / market.prices.file} if market.prices else {}
    return market.wind.files(data) | prices


def read_market(market: Market, files: Mapping[str, Path]) -> tuple[pd.DataFrame, list[str]]:
    """Columns `wind_mw` and `price` on the prices' hours, and notes."""
    notes: list[str] = []
    if market.prices:
        given = market.prices.read(files["prices"])
    else:
        given = synthetic_prices(market.synthetic_prices).energy
    price = _hourly(given, files.get("prices", "synthetic_prices"), notes)
    unbroken = pd.date_range(price.index[0], price.index[-1], freq="h")
    source = next((path for name, path in files.items() if name.startswith("wind")), "wind")
    wind_mw = _hourly(market.wind.output_mw(files, unbroken), source, notes)
    wind_mw = _moved_to(price.index, wind_mw, notes)
    hours = pd.concat({"wind_mw": wind_mw, "price": price}, axis=1, join="inner")
    if len(hours) < FEWEST_HOURS:
        cause = (
            f"it shares {len(hours)} hours with the prices, which run from "
            f"{price.index[0]:%Y-%m-%d} to {price.index[-1]:%Y-%m-%d}"
        )
        raise InputError(source, "time", cause, "Give series that cover the same days of the year.")
    if len(hours) < len(price):
        lost = len(price) - len(hours)
        prefix = "Warning: " if lost > 48 else ""
        notes.append(
            f"{prefix}{lost:,} of {len(price):,} priced hours have no wind and are unused."
        )
    return hours, [*notes, *coverage_notes(hours.price)]


def market_series(context: Context[Market]) -> xr.Dataset:
    """The series as a job's result, so that files are read once for all the plants on them."""
    hours, notes = read_market(context.settings, context.files)
    return xr.Dataset(
        {
            "wind_mw": quantity(hours.wind_mw.to_numpy(), "MW", "Wind farm", "time"),
            "price": quantity(hours.price.to_numpy(), "EUR/MWh", "Price", "time"),
        },
        {"time": hours.index.tz_convert(None).to_numpy()},
        {"notes": "\n".join(notes)},
    )


def _hourly(series: pd.Series, source: object, notes: list[str]) -> pd.Series:
    notes += series.attrs["notes"]
    step = step_hours(series)
    span_hours = (series.index[-1] - series.index[0]) / pd.Timedelta(hours=1) + step
    if not FEWEST_HOURS <= span_hours <= MOST_HOURS:
        raise InputError(source, "time", "too short or too long", "Give from a day to 30 years.")
    if step > 1:
        cause = f"its intervals last {step:g} hours, and the plant is run by the hour"
        raise InputError(source, "time", cause, "Give a series with a step of an hour or less.")
    if step < 1:
        notes.append(
            f"{Path(str(source)).name}: {step * 60:g}-minute values are averaged to hours."
        )
    return series.resample("h").mean().dropna()


def _moved_to(index: pd.DatetimeIndex, wind_mw: pd.Series, notes: list[str]) -> pd.Series:
    """Wind that mostly misses `index` is moved by whole years to where it covers most of it."""

    def moved(years: int) -> pd.DatetimeIndex:
        # Every stamp moves equally far, so a leap day makes neither a gap nor a repeat.
        return wind_mw.index + (start + pd.DateOffset(years=years) - start)

    start = wind_mw.index[0]
    if index.isin(wind_mw.index).sum() >= min(len(index), len(wind_mw)) / 2:
        return wind_mw
    apart = index[0].year - start.year
    years = max((apart, apart - 1, apart + 1), key=lambda n: index.isin(moved(n)).sum())
    if years:
        notes.append(
            f"Warning: the wind is of another year than the prices, and is moved by {years:+d} "
            "years. Any link between wind and price is lost."
        )
    return wind_mw.set_axis(moved(years))

"""Seeded synthetic prices for the bundled examples. They describe no real market or year.

The levels are round figures of the size seen in ERCOT's day-ahead market in the 2010s.
"""

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ucsim.noise import autoregressive
from ucsim.settings import Settings

TIMEZONE = "Etc/GMT+6"

_RESERVE_MEANS = {"regulation_up": 11, "regulation_down": 7, "spinning": 13, "non_spinning": 4}


class SyntheticPrices(Settings):
    """Prices with daily and seasonal shapes, spells of weather, spikes and windy nights."""

    seed: int = Field(0, ge=0)
    """The same seed gives the same prices."""
    first_year: int = Field(2021, ge=1900, le=2200)
    """The prices begin on 1 January of this year."""
    days: int = Field(365, ge=1, le=20_000)
    """Length of the series."""
    periods_per_hour: Literal[1, 2, 4, 12] = 1
    """4 gives 15-minute energy prices. Reserve prices stay hourly."""
    mean_price_per_mwh: float = Field(36.0, gt=0)
    """Mean price of energy."""
    mean_fuel_price_per_mmbtu: float = Field(3.5, ge=0)
    """Mean price of fuel."""


def synthetic_prices(settings: SyntheticPrices | None = None) -> pd.DataFrame:
    """`energy`, the four reserves and `fuel`, laid out as the input reader would give them."""
    settings = settings or SyntheticPrices()
    random = np.random.default_rng(settings.seed)
    hours = pd.date_range(
        str(settings.first_year), periods=24 * settings.days, freq="h", tz=TIMEZONE, name="time"
    )
    fuel = np.exp(0.12 * autoregressive(random, settings.days, 0.97)).repeat(24)
    energy = fuel * _relative_energy(random, hours)
    table = pd.DataFrame({"energy": _with_mean(energy, settings.mean_price_per_mwh)}, hours)
    tightness = energy.clip(0.3)
    for name, mean in _RESERVE_MEANS.items():
        shape = 1 / np.sqrt(tightness) if name == "regulation_down" else tightness**1.2
        noise = np.exp(0.5 * autoregressive(random, len(hours), 0.8))
        table[name] = _with_mean(shape * noise, mean * settings.mean_price_per_mwh / 36)
    table["fuel"] = _with_mean(fuel, settings.mean_fuel_price_per_mmbtu)
    table = _subdivided(random, table, settings.periods_per_hour).round(2).tz_convert("UTC")
    step_minutes = 60 / settings.periods_per_hour
    table.attrs = {
        "notes": ["The prices are synthetic."],
        "timezone": TIMEZONE,
        "step_minutes": step_minutes,
    }
    return table


def _relative_energy(random: np.random.Generator, hours: pd.DatetimeIndex) -> np.ndarray:
    def around(hour: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * (((hours.hour.to_numpy() - hour + 12) % 24 - 12) / width) ** 2)

    summer = 0.5 - 0.5 * np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 20) / 365.25)
    peaks = summer * 1.2 * around(16, 2.6) + (1 - summer) * 0.55 * (around(7, 1.5) + around(19, 2))
    peaks *= np.where(hours.day_of_week < 5, 1.0, 0.7)
    weather = autoregressive(random, len(hours), 0.98)
    usual = 1 - 0.4 * around(3, 3) + peaks * np.exp(0.45 * weather)
    usual *= np.exp(0.08 * weather + 0.08 * autoregressive(random, len(hours), 0.6))
    days = len(hours) // 24
    scarce = ((random.random(days) < 0.04) * random.exponential(6, days)).repeat(24)
    windy = ((random.random(days) < 0.08) * random.uniform(0.3, 0.9, days)).repeat(24)
    return usual + scarce * peaks**3 - windy * around(3, 2)


def _with_mean(values: np.ndarray, mean: float) -> np.ndarray:
    return values * (mean / values.mean())


def _subdivided(random: np.random.Generator, hourly: pd.DataFrame, parts: int) -> pd.DataFrame:
    """Energy prices that scatter about each hour's price and keep its mean."""
    table = hourly.loc[hourly.index.repeat(parts)]
    step = pd.Timedelta(hours=1) / parts
    table.index = pd.date_range(hourly.index[0], periods=len(table), freq=step, name="time")
    scatter = np.exp(0.15 * random.standard_normal((len(hourly), parts)))
    return table.assign(energy=table["energy"] * (scatter / scatter.mean(1, keepdims=True)).ravel())

"""Seeded synthetic load and temperature, for examples and first guesses.

Means and peak default to those that Manchester's thesis gives for Ramea, Newfoundland.
"""

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ucsim.settings import Settings
from ucsim.wind.synthetic import red_noise, winter


def synthetic_year(step_minutes: int) -> pd.DatetimeIndex:
    """The times of a study that names no file."""
    step = pd.Timedelta(minutes=step_minutes)
    return pd.date_range("2021", "2022", freq=step, tz="UTC", inclusive="left", name="time")


class SyntheticLoad(Settings):
    """A northern community's load: high in winter and in the evening, with weather on top."""

    mean_kw: float = Field(default=484.0, gt=0)
    """Mean over the series."""
    peak_kw: float = Field(default=1091.0, gt=0)
    """Greatest load, at most five times the mean."""
    seed: int = Field(default=1, ge=0)
    """The same seed gives the same series."""

    @model_validator(mode="after")
    def _peak_fits_mean(self) -> Self:
        if not self.mean_kw <= self.peak_kw <= 5 * self.mean_kw:
            raise ValueError("peak_kw must lie between mean_kw and five times mean_kw")
        return self

    def kw(self, local: pd.DatetimeIndex) -> pd.Series:
        """The load on a regular index in local time."""
        daily = 0.14 * _daily(local, peak_hour=16) + 0.07 * _daily(local, peak_hour=19, cycles=2)
        shape = 0.3 * winter(local) + daily + 0.08 * red_noise(local, 12, self.seed)
        # Stretching the logarithm meets both the mean and the peak, and stays above zero.
        stretches = np.linspace(0, 6, 61)
        ratios = [1 / np.exp(stretch * (shape - shape.max())).mean() for stretch in stretches]
        load = np.exp(np.interp(self.peak_kw / self.mean_kw, ratios, stretches) * shape)
        load_kw = np.minimum(load * self.mean_kw / load.mean(), self.peak_kw)
        return _labelled(load_kw, local, "The load is synthetic.")


class SyntheticTemperature(Settings):
    """Air temperature with a yearly and a daily cycle, and spells of a few days."""

    mean_c: float = Field(default=6.4, ge=-40, le=35)
    """Mean over a year."""
    seasonal_swing_k: float = Field(default=10.0, ge=-30, le=30)
    """How far mid-July lies above the mean; negative in the southern hemisphere."""
    seed: int = Field(default=2, ge=0)
    """The same seed gives the same series."""

    def celsius(self, local: pd.DatetimeIndex) -> pd.Series:
        """The temperature on a regular index in local time."""
        cycles = 2 * _daily(local, peak_hour=15) - self.seasonal_swing_k * winter(local)
        celsius = self.mean_c + cycles + 3 * red_noise(local, 48, self.seed)
        return _labelled(celsius, local, "The temperature is synthetic.")


def _daily(local: pd.DatetimeIndex, peak_hour: float, cycles: int = 1) -> np.ndarray:
    hour = local.hour.to_numpy() + local.minute.to_numpy() / 60
    return np.cos(2 * np.pi * cycles * (hour - peak_hour) / 24)


def _labelled(values: np.ndarray, index: pd.DatetimeIndex, note: str) -> pd.Series:
    series = pd.Series(values, index)
    series.attrs = {"notes": [note]}
    return series

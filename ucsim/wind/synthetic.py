"""Seeded synthetic wind speeds, for examples and first guesses."""

import numpy as np
import pandas as pd
from pydantic import Field

from ucsim.noise import autoregressive
from ucsim.settings import Settings


class SyntheticWind(Settings):
    """Weibull-distributed speeds that persist for hours and follow the seasons."""

    mean_m_per_s: float = Field(default=7.0, gt=0, le=30)
    """Mean speed over the whole series."""
    weibull_shape: float = Field(default=2.1, ge=1, le=10)
    """Shape of the distribution; higher is steadier."""
    persistence_hours: float = Field(default=20.0, gt=0)
    """Lag at which the correlation between speeds has fallen to about 1/e."""
    seasonal_swing: float = Field(default=0.18, gt=-1, lt=1)
    """How far mid-January lies above the mean, as a fraction of it; negative for July."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same series."""

    def speeds(self, index: pd.DatetimeIndex) -> pd.Series:
        """Speeds in m/s on a regular index."""
        from scipy.special import log_ndtr

        weather = red_noise(index, self.persistence_hours, self.seed)
        weibull = (-log_ndtr(-weather)) ** (1 / self.weibull_shape)
        shape = weibull * (1 + self.seasonal_swing * winter(index))
        return pd.Series(shape * self.mean_m_per_s / shape.mean(), index, name="wind_speed")


def red_noise(index: pd.DatetimeIndex, persistence_hours: float, seed: int) -> np.ndarray:
    """Standard normal values whose correlation decays exponentially with their distance."""
    step_hours = (index[1] - index[0]) / pd.Timedelta(hours=1)
    memory = np.exp(-step_hours / persistence_hours)
    return autoregressive(np.random.default_rng(seed), len(index), memory)


def winter(index: pd.DatetimeIndex) -> np.ndarray:
    """A yearly cosine: 1 in mid-January and -1 in mid-July."""
    day = index.day_of_year.to_numpy() + index.hour.to_numpy() / 24
    return np.cos(2 * np.pi * (day - 15) / 365.25)

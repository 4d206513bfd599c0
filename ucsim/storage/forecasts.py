"""Price forecasts with a chosen error."""

import numpy as np
import pandas as pd

from ucsim.noise import autoregressive
from ucsim.storage.prices import step_hours

VARIANCE_PER_SQUARED_PERCENT = 0.00016
"""Equation 4.33 of "A Grid-Level Assessment of Compressed Air Energy Storage in ERCOT"."""


def noisy_forecast(
    actual: pd.Series, mape_percent: float, autocorrelation: float, seed: int, sample: int = 0
) -> pd.Series:
    """`actual` times one plus an error; `autocorrelation` is between errors an hour apart.

    A sample draws the same shocks whatever the error's size, so that cases compare cleanly.
    """
    random = np.random.default_rng([seed, sample])
    error = autoregressive(random, len(actual), autocorrelation ** step_hours(actual.index))
    return actual * (1 + np.sqrt(VARIANCE_PER_SQUARED_PERCENT) * mape_percent * error)

"""Seeded noise that persists, for synthetic series and forecast errors."""

import numpy as np
import pandas as pd


def autoregressive(random: np.random.Generator, count: int, autocorrelation: float) -> np.ndarray:
    """A stationary first-order autoregressive series with mean 0 and variance 1."""
    shocks = random.standard_normal(count)
    shocks[1:] *= np.sqrt((1 + autocorrelation) / (1 - autocorrelation))
    # An exponential moving average is this autoregression, and loads faster than scipy.signal.
    return pd.Series(shocks).ewm(alpha=1 - autocorrelation, adjust=False).mean().to_numpy(copy=True)

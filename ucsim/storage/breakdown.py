"""Summaries of a schedule, and the peaker net margin of its prices."""

import numpy as np
import pandas as pd

from ucsim.storage.prices import RESERVES

PEAKER_HEAT_RATE_MMBTU_PER_MWH = 10.0
"""ERCOT's convention for the peaker net margin."""


def mean_commitment_mw(schedule: pd.DataFrame) -> pd.DataFrame:
    """Mean capacity given to each product (rows) by each machine (columns)."""
    means = schedule.mean()
    columns = {
        machine: {"energy": means[power]} | {n: means[f"{machine}_{n}_mw"] for n in RESERVES}
        for machine, power in (("turbine", "output_mw"), ("compressor", "draw_mw"))
    }
    return pd.DataFrame(columns)


def run_hours(on: pd.Series, step_hours: float) -> np.ndarray:
    """The length of each run of a machine; there is one for each start."""
    edges = np.flatnonzero(np.diff(on.to_numpy(int), prepend=0, append=0))
    return step_hours * (edges[1::2] - edges[::2])


def peaker_margin_per_kw(prices: pd.DataFrame, step_hours: float) -> pd.Series:
    """What a peaker with no cost but fuel earns in each period; the sum is its net margin."""
    spread = prices["energy"] - PEAKER_HEAT_RATE_MMBTU_PER_MWH * prices["fuel"]
    return spread.clip(lower=0) * step_hours / 1000

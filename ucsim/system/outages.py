"""Seeded maintenance and forced outages, in whole local days."""

import zlib

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ucsim.system.assumptions import Assumptions
from ucsim.system.behaviour import Behaviour

MEAN_REPAIR_DAYS = 3
YEAR_DAYS = 365


def days_out(
    fleet: pd.DataFrame, daily_peak_mw: pd.Series, assumptions: Assumptions, behaviour: Behaviour
) -> NDArray[np.bool_]:
    """(day, unit): whether the unit is out.

    Each unit draws from its own stream, so a change to one unit or one rate moves little else.
    """
    technologies = [assumptions.technologies[name] for name in fleet["technology"]]
    days = len(daily_peak_mw)
    out = np.zeros((days, len(fleet)), bool)
    for unit, (name, technology) in enumerate(zip(fleet["name"], technologies, strict=True)):
        random = np.random.default_rng([behaviour.outage_seed, zlib.crc32(name.encode())])
        rate = technology.forced_outage_rate * behaviour.forced_outage_factor
        chance, repair = random.random(days), random.geometric(1 / MEAN_REPAIR_DAYS, days)
        for day in np.flatnonzero(chance < rate / MEAN_REPAIR_DAYS):
            out[day : day + repair[day], unit] = True
    lengths = [round(t.maintenance_days * behaviour.maintenance_factor) for t in technologies]
    for year in range(max(round(days / YEAR_DAYS), 1)):
        last = year == max(round(days / YEAR_DAYS), 1) - 1
        span = slice(year * YEAR_DAYS, None if last else (year + 1) * YEAR_DAYS)
        out[span] |= _maintenance(fleet["capacity_mw"].to_numpy(), lengths, daily_peak_mw[span])
    return out


def _maintenance(
    capacity_mw: NDArray[np.float64], lengths: list[int], daily_peak_mw: pd.Series
) -> NDArray[np.bool_]:
    """Largest first, each unit takes the days on which seasonal peak load plus outages is least."""
    days = len(daily_peak_mw)
    # Planners know the season's peaks, not the weather.
    seasonal = daily_peak_mw.rolling(29, center=True, min_periods=1).quantile(0.9)
    strain = seasonal.to_numpy(copy=True)
    out = np.zeros((days, len(lengths)), bool)
    for unit in np.argsort(-capacity_mw, kind="stable"):
        if length := round(lengths[unit] * min(1, days / YEAR_DAYS)):
            first = np.convolve(strain, np.ones(length), "valid").argmin()
            out[first : first + length, unit] = True
            strain[first : first + length] += capacity_mw[unit]
    return out

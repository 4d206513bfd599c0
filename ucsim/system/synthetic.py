"""A synthetic, full-size, ERCOT-like system, drawn from summary figures with a fixed seed."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from scipy.signal import lfilter
from scipy.special import expit

from ucsim.bundled import bundled

SEED = 2011
MEAN_LOAD_MW = 38_100
WEEKEND_LOG_LOAD = -0.064
INSTALLED_WIND_MW = 9_500
GREATEST_WIND_FACTOR = 0.85
# Correlation from one hour to the next of what the seasonal and daily shapes leave over.
LOAD_PERSISTENCE, WIND_PERSISTENCE = 0.98, 0.94
CURVE_POINTS = 5


def _summary() -> pd.DataFrame:
    return pd.read_csv(bundled("networks") / "ercot-like-fleet.csv")


def _unit(
    group: pd.Series, name: str, capacity_mw: float, minimum: float, heat_rate: float
) -> dict:
    """A row of a fleet table, with the shape of curve that is typical of its group."""
    known = np.array([minimum, (1 + minimum) / 2, 1])
    ratios = np.array([group["minimum_heat_rate_ratio"], group["middle_heat_rate_ratio"], 1])
    loads = np.linspace(minimum, 1, CURVE_POINTS)
    # A narrower range than the group's has less room for the heat rate to rise.
    ratios = 1 + (ratios - 1) * min(1, (1 - minimum) / (1 - group["minimum_load"]))
    rates = heat_rate * Polynomial.fit(known, known * ratios, 2)(loads) / loads
    return (
        {"name": name, "capacity_mw": capacity_mw}
        | group[["technology", "fuel", "cogeneration"]].to_dict()
        | {f"load_{k}": load for k, load in enumerate(loads, 1)}
        | {f"heat_rate_{k}": rate for k, rate in enumerate(rates, 1)}
    )


def typical_unit(technology: str, name: str, capacity_mw: float) -> dict:
    """A row of a fleet table with the mean curve of an ERCOT gas technology."""
    summary = _summary()
    group = summary[(summary["technology"] == technology) & ~summary["cogeneration"]].iloc[0]
    return _unit(group, name, capacity_mw, group["minimum_load"], group["heat_rate"])


def synthetic_fleet() -> pd.DataFrame:
    """A fleet table with ERCOT's capacity, unit count and spread of curves by technology."""
    return _drawn_fleet().copy()


@cache
def _drawn_fleet() -> pd.DataFrame:
    """Drawn once, for every point of a grid asks for it."""
    random = np.random.default_rng(SEED)
    rows: list[dict] = []
    for _, group in _summary().iterrows():
        size, minimum, rate = random.standard_normal((3, group["units"])).clip(-1.7, 1.7)
        size = np.exp(size * np.sqrt(np.log1p(group["size_spread"] ** 2)))
        size *= group["capacity_mw"] / size.sum()
        minimum = group["minimum_load"] + minimum * group["minimum_load_spread"]
        rate = group["heat_rate"] + rate * group["heat_rate_spread"]
        for unit in zip(size.round(1), minimum, rate, strict=True):
            rows.append(_unit(group, f"synthetic {group['technology']} {len(rows) + 1}", *unit))
    return pd.DataFrame(rows)


def synthetic_year(year: int, timezone: str) -> pd.DataFrame:
    """Hourly `load_mw`, `wind_factor` and `wind_installed_mw`, on UTC."""
    start, end = (pd.Timestamp(year=y, month=1, day=1, tz=timezone) for y in (year, year + 1))
    local = pd.date_range(start, end, freq="h", inclusive="left")
    seasons = pd.read_csv(bundled("networks") / "ercot-like-seasons.csv", index_col="month")
    month = np.arange(len(local)) * 12 / len(local) + 0.5
    angle = 2 * np.pi * local.hour.to_numpy() / 24
    random = np.random.default_rng([SEED, year])

    def draw(series: str, harmonics: int, persistence: float) -> np.ndarray:
        def figure(name: str) -> np.ndarray:
            return np.interp(month, seasons.index, seasons[f"{series}_{name}"], period=12)

        noise = lfilter([1], [1, -persistence], random.standard_normal(len(local) + 2))
        noise = np.convolve(noise, np.ones(3), "valid")  # real series are smooth from hour to hour
        shape = sum(
            figure(f"cos_{k}") * np.cos(k * angle) + figure(f"sin_{k}") * np.sin(k * angle)
            for k in range(1, harmonics + 1)
        )
        return figure("mean") + shape + figure("spread") * (noise / noise.std()).clip(-2.5, 2.5)

    log_load = draw("load", 2, LOAD_PERSISTENCE) + WEEKEND_LOG_LOAD * (local.day_of_week >= 5)
    columns = {
        "load_mw": MEAN_LOAD_MW * np.exp(log_load),
        "wind_factor": GREATEST_WIND_FACTOR * expit(draw("wind", 1, WIND_PERSISTENCE)),
        "wind_installed_mw": INSTALLED_WIND_MW,
    }
    return pd.DataFrame(columns, index=local.tz_convert("UTC"))

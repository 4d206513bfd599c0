"""Market results in the real format, made up without a solver."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.results import Gap, collect, quantity
from ucsim.storage.prices import PRODUCTS
from ucsim.studies.axes import labelled_axes
from ucsim.studies.grid import expand

ZONE = "America/Chicago"
SHARES = np.array([0.5, 0.2, 0.1, 0.15, 0.05])


def snapshots(*runs, step="h"):
    """UTC times of runs of local days, each given as its first day and the day after its last."""
    parts = [pd.date_range(*run, freq=step, tz=ZONE, inclusive="left") for run in runs]
    return parts[0].append(parts[1:]).tz_convert("UTC").tz_localize(None)


TWO_DAYS = snapshots(("2021-07-01", "2021-07-03"))


def point(study, times=TWO_DAYS, buses=(), observed=False, penalties=0, carriers=("ngcc", "wind")):
    """A point whose profit is 25 times the gas price, less 20 for each GW of storage."""
    gas = 4.0 if study.gas_price is None else study.gas_price
    profit = 25 * gas - 20 * study.storage_gw
    times = times[: 24 * study.days] if study.days else times
    count, hours = len(times), (times[1] - times[0]) / pd.Timedelta(hours=1)
    noise = np.random.default_rng(0).random((3, count))
    wave = np.sin(np.arange(count) * hours * np.pi / 12)
    load, wind = 40_000 + 10_000 * wave + 500 * noise[0], 8000 * noise[1]
    price = gas * ((load - wind) / 5000 + noise[2])
    stored = 1000 * study.storage_gw * wave
    days = times.tz_localize("UTC").tz_convert(ZONE).tz_localize(None).normalize().unique()
    prices = np.outer(SHARES / SHARES[0], price)
    variables = {
        "profit_per_kw_year": profit,
        "mean_price": price.mean(),
        "curtailed_fraction": 0.1,
        "max_gap": 4e-4,
        "solve_seconds": 1.0,
        "simulated_days": len(days),
        "hours_at_penalty": penalties * hours,
        "profit_by_product": ("product", profit * SHARES),
        "energy_price": ("time", price),
        "valuation_price": (("product", "time"), prices),
        "fuel_price": ("time", np.full(count, gas)),
        "penalty_hour": ("time", 1.0 * (np.arange(count) < penalties)),
        "load": ("time", load),
        "renewable_available": ("time", wind),
        "curtailment": ("time", 0.1 * wind),
        "generation": (("technology", "time"), [(load - stored) / len(carriers)] * len(carriers)),
        "storage_output": ("time", stored.clip(min=0)),
        "storage_draw": ("time", -stored.clip(max=0)),
        "storage_level": ("time", stored + 1000 * study.storage_gw),
        "day_gap": ("day", np.linspace(4e-4, 1e-4, len(days))),
        "stack_capacity": ("stack_step", np.linspace(0, 70_000, 120)),
        "stack_offer": ("stack_step", gas * np.linspace(0, 15, 120)),
    }
    labels = {"time": times, "day": days, "product": list(PRODUCTS), "technology": list(carriers)}
    if buses:
        labels["bus"] = list(buses)
        variables["profit_by_bus"] = ("bus", profit + 10.0 * np.arange(len(buses)))
        variables["bus_price"] = (("bus", "time"), [price] * len(buses))
    if observed:
        labels["quantile"] = [0.05, 0.5, 0.95]
        variables["observed_price"] = (
            ("product", "time"),
            np.where(wave > -0.9, prices, np.nan) * 1.25,
        )
        variables["observed_hours"] = (wave > -0.9).sum()
        for prefix, scale in ("", 1), ("observed_", 1.25):
            variables |= {
                f"{prefix}profit_per_kw_year": scale * profit,
                f"{prefix}profit_by_product": ("product", scale * profit * SHARES),
                f"{prefix}arbitrage_per_kw_year": scale * profit / 2,
                f"{prefix}imhr_quantiles": ("quantile", scale * np.array([5.0, 8, 12])),
            }
    labels = {name: quantity(values, "1", name, name) for name, values in labels.items()}
    return xr.Dataset(variables, labels, {"timezone": ZONE, "notes": "The fleet is synthetic."})


def study_and_results(settings, failed=lambda study: False, **options):
    """A market study, and what `ucsim run` would collect for it."""
    grid = expand(Path("made-up.yaml"), {"kind": "market", **settings}, {})
    points = [
        Gap("failed", "time ran out") if failed(each) else point(each, **options)
        for _, each in grid.points
    ]
    results = collect(labelled_axes(grid.study, grid.points[0][1]), points)
    return grid.study, grid.kind.conclude(grid.study, results)

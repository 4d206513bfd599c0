"""The fast storage engine against the MILP, in CPU seconds on one core, after compilation.

    python benchmarks/storage.py [--data DIR] [--parts hourly studies quarter-hourly decade]

Without `--data` the prices are synthetic. A MILP that stops at its time limit would have needed
longer, so the ratio is then a lower bound.
"""

import argparse
import multiprocessing
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from ucsim.errors import SolveError
from ucsim.inputs import join_series, read_fuel_prices, read_reserve_prices, read_series
from ucsim.storage import Plant, dispatch
from ucsim.storage.foresight import Foresight, operate
from ucsim.studies.synthetic_prices import SyntheticPrices, synthetic_prices

FILES = {
    1: ("day-ahead/ercot_dam_2014.csv", "LZ_HOUSTON", "ancillary/DAMASMCPC_2014.csv"),
    4: ("real-time/ercot_rtm_2022.parquet", "HB_HOUSTON", "ancillary/DAMASMCPC_2022.csv"),
}


def year_of_prices(data: Path | None, periods_per_hour: int) -> pd.DataFrame:
    if data is None:
        return synthetic_prices(SyntheticPrices(periods_per_hour=periods_per_hour))
    energy, location, reserves = FILES[periods_per_hour]
    prices = join_series(
        {
            "energy": read_series(data / "ercot" / energy, location=location),
            "reserves": read_reserve_prices(data / "ercot" / reserves),
        }
    )
    gas = data / "gas/henry_hub_daily.csv"
    return prices.assign(fuel=read_fuel_prices(gas, prices.index, prices.attrs["timezone"]))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def fast_seconds(prices: pd.DataFrame, repeats: int) -> float:
    dispatch(Plant(), prices[:48])
    runs = [timed(lambda: dispatch(Plant(), prices)) for _ in range(repeats)]
    seconds, result = median(seconds for seconds, _ in runs), runs[0][1]
    print(f"  fast: {seconds:.3f} s, profit {result.profit:,.2f}, bound {result.bound:,.2f}")
    return seconds


def milp_seconds(prices: pd.DataFrame, gap: float, limit_seconds: float) -> float:
    dispatch(Plant(), prices[:4], "reference")
    began = time.process_time()
    try:
        result = dispatch(Plant(), prices, "reference", gap=gap, time_limit_seconds=limit_seconds)
        outcome = f"profit {result.profit:,.2f}, bound {result.bound:,.2f}, gap {result.gap:.4%}"
        outcome += "; stopped at its limit, so ratios are lower bounds" * (result.gap > gap)
    except SolveError as error:
        outcome = f"{error} Ratios are lower bounds."
    seconds = time.process_time() - began
    print(f"  MILP to {gap:.2%}: {seconds:.1f} s, {outcome}")
    return seconds


def one_year(prices: pd.DataFrame, limit_seconds: float, repeats: int) -> None:
    fast = fast_seconds(prices, repeats)
    print(f"  ratio: {milp_seconds(prices, 0.0005, limit_seconds) / fast:.0f} (target 50)")


def studies(prices: pd.DataFrame, limit_seconds: float) -> None:
    sizes = list(product(np.linspace(0, 1, 21), range(0, 41, 5)))
    plants = [Plant(compressor_ratio=ratio, storage_hours=hours) for ratio, hours in sizes]
    noisy = Foresight(forecast="noisy")
    dispatch(Plant(), prices[:48])
    sizing, _ = timed(lambda: [dispatch(plant, prices).profit for plant in plants])
    forecasts, _ = timed(lambda: [operate(Plant(), prices, noisy, i).profit for i in range(100)])
    milp = milp_seconds(prices, 0.0001, limit_seconds)
    for name, seconds in ((f"{len(plants)} sizes", sizing), ("100 forecasts", forecasts)):
        print(f"  {name}: {seconds:.1f} s, {seconds / milp:.2f} of the MILP (target below 1)")


def decade(prices: pd.DataFrame) -> None:
    """The year ten times over, so that only the length differs."""
    index = pd.date_range(prices.index[0], periods=10 * len(prices), freq="h")
    year = fast_seconds(prices, 5)
    ratio = fast_seconds(pd.concat([prices] * 10).set_axis(index), 3) / year
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"  ratio: {ratio:.1f} (target at most 12); peak {peak_mb:.0f} MB (target 1,000)")


def run_part(part: str, data: Path | None, limit_seconds: float) -> None:
    prices = year_of_prices(data, 4 if part == "quarter-hourly" else 1)
    prices.attrs = {}
    if part == "decade":
        decade(prices)
    elif part == "studies":
        studies(prices, limit_seconds)
    else:
        one_year(prices, limit_seconds, repeats=5 if part == "hourly" else 1)


def main() -> None:
    parts = ["hourly", "studies", "quarter-hourly", "decade"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder that holds ercot/ and gas/")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--time-limit", type=float, default=600, help="seconds for each MILP")
    arguments = parser.parse_args()
    for part in arguments.parts:
        print(part, flush=True)
        # A new process for each part keeps one's peak memory out of the next's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(run_part, part, arguments.data, arguments.time_limit).result()


if __name__ == "__main__":
    main()

"""A year of the tutorial's fleet of large, alike units, beside the synthetic fleet's, at 0.05%.

    python benchmarks/alike.py [--days N]

Each is run on the system of 2011 and on today's. Times are wall seconds of solving, on one worker.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import ucsim

POINT = {"gas_price": 8, "wind_gw": 30, "storage_gw": 4, "gap": 0.0005}
SYSTEMS = {
    "ercot": {"load_wind": None, "start": None},
    "quickstart": {"samples": 1, "blocks": 1, "sampling": "even"},
}


def alike_fleet() -> pd.DataFrame:
    rows = [("coal", "coal", "lignite", 800, 0.5, 11.5, 10.5)] * 25
    rows += [("combined cycle", "ngcc", "gas", 600, 0.45, 9.0, 7.2)] * 65
    rows += [("turbine", "ct", "gas", 200, 0.4, 14.0, 10.0)] * 80
    rates = ["heat_rate_1", "heat_rate_2"]
    columns = ["name", "technology", "fuel", "capacity_mw", "load_1", *rates]
    fleet = pd.DataFrame(rows, columns=columns).assign(load_2=1.0)
    fleet["name"] += " " + fleet.index.astype(str)
    fleet[rates] *= np.random.default_rng(0).uniform(0.9, 1.1, (len(fleet), 1))
    return fleet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    days = parser.parse_args().days
    print("| Study | Alike, s | Synthetic, s | Ratio | Slowest day, s | Greatest gap |")
    print("|---" * 6 + "|")
    with TemporaryDirectory() as name:
        folder = Path(name)
        alike_fleet().to_csv(folder / "fleet.csv", index=False)
        for study, system in SYSTEMS.items():
            changes = POINT | system | {"days": days}
            alike, usual = (
                ucsim.run(study, folder / study, changes | {"fleet": fleet}, jobs=1)
                for fleet in (str(folder / "fleet.csv"), None)
            )
            seconds = [results["solve_seconds"].item() for results in (alike, usual)]
            print(
                f"| {study} | {seconds[0]:.0f} | {seconds[1]:.0f} | {seconds[0] / seconds[1]:.1f} "
                f"| {alike['day_seconds'].max().item():.1f} | {alike['max_gap'].item():.4%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

"""RTS-GMLC from 5 to 18 July 2020, beside the solution that NREL published from PLEXOS.

python benchmarks/rts_gmlc.py --data DIR [--gap G]
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ucsim import read_network
from ucsim.market.options import Options
from ucsim.market.rolling import days_ahead, roll

FIRST_DAY, DAYS = 186, 14

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--data", type=Path, required=True)
parser.add_argument("--gap", type=float, default=0.0005)
given = parser.parse_args()
folder, options = given.data / "rts-gmlc", Options(gap=given.gap)
print("| Line limits | Cost, $M | PLEXOS | Mean price | PLEXOS | Unproven, $M | CPU s |")
print("|---|---|---|---|---|---|---|")
for case, rating_factor in (("noTX", 1000), ("allTX", 1)):
    network, began = read_network(folder), time.process_time()
    network.lines["s_nom"] *= rating_factor
    state = roll(days_ahead(network, FIRST_DAY - 1, 1), 1, options).state
    run = roll(replace(days_ahead(network, FIRST_DAY, DAYS), state=state), DAYS, options)
    cost, price = (
        pd.read_csv(folder / "plexos" / case / f"PLEXOS_DA_solution_{name}.csv", index_col=0)
        for name in ("cost", "price")
    )
    print(
        f"| {case} | {run.costs.offered / 1e6:.3f} | {cost.to_numpy().sum() / 1e6:.3f} "
        f"| {run.prices.energy.mean():.2f} | {price.to_numpy().mean():.2f} "
        f"| {run.unproven.sum() / 1e6:.3f} | {time.process_time() - began:.0f} |",
        flush=True,
    )

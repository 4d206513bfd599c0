"""Solve a pglib-uc file with Egret's tight model on HiGHS, and print one line of JSON.
The time leaves out building the model.

Run by `benchmarks/peers.py` with an interpreter that has `gridx-egret` and `highspy`.
"""

import json
import logging
import sys
import time
from pathlib import Path

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

logging.disable(logging.WARNING)
path, gap, limit = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
data = create_ModelData(path)
# Egret's default network, though there is one bus. In 0.6.2 `copperplate_power_flow` lets output
# exceed the load, and the surplus then counts as reserve.
model = create_tight_unit_commitment_model(data)
solver = Highs()
solver.config.mip_gap, solver.config.time_limit, solver.config.load_solution = gap, limit, False
solver.highs_options = {"threads": 1}
solver.set_instance(model)
built = time.process_time()
found = solver.solve(model)
result = {
    "cost": found.best_feasible_objective,
    "lower_bound": found.best_objective_bound,
    "seconds": time.process_time() - built,
    "peak_mb": float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024,
}
print(json.dumps(result))

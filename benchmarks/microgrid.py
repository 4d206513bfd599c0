"""The bundled microgrid sweep: compiled against plain Python, and what the workflow adds.

python benchmarks/microgrid.py
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from ucsim.bundled import bundled
from ucsim.microgrid import Site
from ucsim.microgrid.physics import Conditions
from ucsim.results import open_results
from ucsim.settings import load_yaml
from ucsim.studies.grid import expand
from ucsim.studies.microgrid.settings import MicrogridStudy
from ucsim.studies.microgrid.steps import conclude, measure

PATH = bundled("scenarios") / "microgrid.yaml"
GRID = expand(PATH, load_yaml(PATH), {})
POINTS = [point for _, point in GRID.points]


def compiled_litres(point: MicrogridStudy, site: Site) -> float:
    """The whole public call, its DataFrame included."""
    return point.simulate(site)["fuel_l"].sum()


def plain_litres(point: MicrogridStudy, site: Site) -> float:
    """The same source, interpreted, on lists of floats: numpy's scalars would slow it unfairly."""
    conditions = Conditions(*(series.tolist() for series in point.conditions(site)))
    machine = point.machine(site)
    rows = [None] * len(site.time)
    point.follow_rules(machine, conditions, rows)
    return sum(row.fuel_l for row in rows)


def sweep(litres) -> tuple[float, list[float]]:
    """CPU seconds and each point's litres, once the code is compiled or loaded."""
    site = GRID.study.read({})
    litres(POINTS[0], site)
    start = time.process_time()
    totals = [litres(point, site) for point in POINTS]
    return time.process_time() - start, totals


def command_cpu_seconds(*arguments: str) -> float:
    """CPU seconds of a Python command and its workers."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare_with_plain_python() -> None:
    compiled_seconds, compiled = sweep(compiled_litres)
    os.environ["NUMBA_DISABLE_JIT"] = "1"
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        plain_seconds, plain = pool.submit(sweep, plain_litres).result()
    del os.environ["NUMBA_DISABLE_JIT"]
    difference = max(abs(a / b - 1) for a, b in zip(compiled, plain, strict=True))
    print(f"{len(POINTS)} points of a 15-minute year, CPU seconds")
    print(f"  plain Python  {plain_seconds:7.2f}")
    print(f"  compiled      {compiled_seconds:7.2f}  {plain_seconds / compiled_seconds:.0f}x")
    print(f"  litres differ by {difference:.0e} at most")


def compare_with_workflow() -> None:
    site = GRID.study.read({})
    GRID.study.model_copy(update={"controller": "foresight"}).simulate(site)
    with tempfile.TemporaryDirectory() as out:
        whole = command_cpu_seconds("-m", "ucsim", "run", "microgrid", "--out", out, "--jobs", "1")
        results = open_results(out)
    start = time.process_time()
    for point in POINTS:
        measure(point, site)
    conclude(GRID.study, results)
    model = time.process_time() - start
    print(f"  ucsim run     {whole:7.2f}")
    print(f"  its model     {model:7.2f}  with two baselines a point, and the best size's details")
    print(f"  overhead      {whole - model:7.2f}  imports, jobs, results file and report")


if __name__ == "__main__":
    compare_with_plain_python()
    compare_with_workflow()

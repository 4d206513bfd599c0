"""What the workflow costs: python benchmarks/workflow.py [workers] [rerun] [points] [--data DIR]

workers  four simulated years on one worker and on two (wall time; needs two idle cores)
rerun    the quickstart, and then again with nothing to do (wall time)
points   planning, running and collecting 1,000 and 10,000 cheap points (CPU time)
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import xarray as xr

from ucsim.results import open_results, quantity, write_results
from ucsim.settings import Settings
from ucsim.studies import kind, pipeline
from ucsim.studies.grid import expand
from ucsim.workflow import Context, Job
from ucsim.workflow.execute import execute
from ucsim.workflow.folder import Folder
from ucsim.workflow.profile import Profile

FOUR_YEARS = "{gas_price: [4, 8], wind_gw: [20], storage_gw: [0, 4]}"


def timed_run(study: str, out: Path, *arguments: str) -> float:
    """The seconds that the whole command takes, start-up included."""
    command = [sys.executable, "-m", "ucsim", "run", study, "--out", str(out), *arguments]
    started = time.perf_counter()
    ended = subprocess.run(command, capture_output=True, text=True)
    if ended.returncode:
        sys.exit(ended.stderr)
    return time.perf_counter() - started


def workers(folder: Path, options: argparse.Namespace) -> None:
    study = "ercot" if options.data else "quickstart"
    changes = ["--set", f"grid={FOUR_YEARS}", "--set", f"data={options.data or '.'}"]
    # Compiles the kernels, which would otherwise count against the first run alone.
    timed_run(study, folder / "warm", "--jobs", "1", *changes, "--set", "days=1")
    seconds, stolen = {}, {}
    for jobs in "12":
        before = getattr(psutil.cpu_times(), "steal", 0)
        seconds[jobs] = timed_run(study, folder / jobs, "--jobs", jobs, *changes, "--set=days=365")
        stolen[jobs] = getattr(psutil.cpu_times(), "steal", 0) - before
    first, second = (open_results(folder / jobs) for jobs in "12")
    for jobs, results in zip("12", (first, second), strict=True):
        print(
            f"--jobs {jobs}: {seconds[jobs]:.0f} s, {results['solve_seconds'].mean():.0f} s of "
            f"solving a year; a virtual machine's host withheld {stolen[jobs]:.0f} core-seconds"
        )
    clocks = [name for name in first.data_vars if "seconds" in str(name)]
    xr.testing.assert_identical(first.drop_vars(clocks), second.drop_vars(clocks))
    print(f"two workers are {seconds['1'] / seconds['2']:.2f} times as fast, with the same results")


def rerun(folder: Path, options: argparse.Namespace) -> None:
    first, again = (timed_run("quickstart", folder) for _ in range(2))
    print(f"first run {first:.1f} s, with nothing to do {again:.2f} s: {again / first:.1%}")


class Cheap(kind.Study):
    size: float = 0.0


class Size(Settings):
    size: float


def cheap_point(context: Context[Size]) -> xr.Dataset:
    output = quantity(context.settings.size * np.arange(24), "MW", "Output", "hour")
    return xr.Dataset({"output": output, "total": quantity(output.values.sum(), "MWh", "Total")})


KIND = kind.Kind(
    Cheap,
    check=lambda study: None,
    plan=lambda study: Job("point", cheap_point, Size(size=study.size)),
    page=None,
)


def stage_seconds(folder: Folder, count: int) -> dict[str, float]:
    marks = [time.process_time()]
    written = {"kind": "cheap", "grid": {"size": list(range(count))}}
    planned = pipeline.plan(expand(Path("cheap.yaml"), written, {}))
    pending = planned.graph.pending(folder)
    planned.graph.remember(folder)
    marks.append(time.process_time())
    failures = execute(pending, folder, Profile(workers=1))
    marks.append(time.process_time())
    write_results(pipeline.gather(planned, folder, failures), folder.path / "results.nc")
    marks.append(time.process_time())
    return dict(zip(("planning", "running", "collecting"), np.diff(marks), strict=True))


def points(folder: Path, options: argparse.Namespace) -> None:
    kind.KINDS = ("cheap",)
    sys.modules["ucsim.studies.cheap"] = sys.modules[__name__]
    _warm, few, many = (stage_seconds(Folder(folder / str(n)), n) for n in (10, 1_000, 10_000))
    for seconds in few, many:
        seconds["planning and collecting"] = seconds["planning"] + seconds["collecting"]
    for stage in few:
        times = f"1,000 points {few[stage]:.2f} s, 10,000 points {many[stage]:.2f} s"
        print(f"{stage}: {times}: {many[stage] / few[stage]:.1f} times as long")


def main() -> None:
    measures = {measure.__name__: measure for measure in (workers, rerun, points)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("measures", nargs="*", help="all three by default")
    parser.add_argument("--data", type=Path, help="the real data; without it, the synthetic system")
    options = parser.parse_args()
    if unknown := set(options.measures) - set(measures):
        parser.error(f"no such measure: {unknown.pop()}")
    for name in options.measures or measures:
        with TemporaryDirectory() as folder:
            measures[name](Path(folder), options)


if __name__ == "__main__":
    main()

"""From a study file to `results.nc` and `report.html`."""

import os
from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import Any

import xarray as xr

from ucsim.bundled import bundled
from ucsim.report import render
from ucsim.results import collect
from ucsim.settings import load_yaml, override, parse
from ucsim.studies.kind import find_kind
from ucsim.workflow.execute import execute


def run(
    study: str | Path,
    out: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
) -> xr.Dataset:
    """Run a study file, or a bundled study by name; `settings` changes it by dotted keys."""
    path = Path(study) if Path(study).is_file() else bundled("scenarios") / f"{study}.yaml"
    given = {"title": path.stem} | load_yaml(path)
    given["data"] = path.parent / given.get("data", ".")
    given = override(given, settings or {})
    kind = find_kind(given.get("kind"), path)
    whole = parse(kind.settings, given, path)
    points = [
        parse(kind.settings, override(given, dict(zip(whole.grid, values, strict=True))), path)
        for values in product(*whole.grid.values())
    ]
    for point in points:
        kind.check(point)
    solved = execute([kind.plan(point) for point in points], jobs or os.cpu_count() or 1)
    results = kind.conclude(whole, collect(whole.grid, solved))
    results.attrs["settings"] = whole.model_dump_json()
    folder = Path(out or Path("results") / path.stem)
    folder.mkdir(parents=True, exist_ok=True)
    results.to_netcdf(folder / "results.nc")
    (folder / "report.html").write_text(render(kind.page(whole, results)), encoding="utf-8")
    return results

"""What a job's numbers depend on beside its input: source, bundled tables and libraries."""

import hashlib
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ucsim.bundled import bundled
from ucsim.sources import closure, version
from ucsim.workflow.folder import file_digest
from ucsim.workflow.job import Job

_LIBRARIES = {
    "numpy": (),
    "pandas": (),
    "tzdata": (),
    "xarray": (),
    "CoolProp": ("CoolProp",),
    "highspy": ("highspy", "linopy"),
    "linopy": ("linopy",),
    "llvmlite": ("numba",),
    "numba": ("numba",),
    "pyarrow": ("pyarrow", "parquet"),
    "pypsa": ("pypsa",),
    "python-calamine": ("calamine", "workbook"),
    "scipy": ("scipy",),
}
"""Libraries that decide numbers, each with the words by which a job's source shows that it uses
them. One with no words counts for every job."""


def code_version(job: Job) -> str:
    """A hash that changes when the source behind the job's function or settings does."""
    return version(*_roots(job))


def source_files(job: Job) -> list[Path]:
    """The files that `code_version` covers."""
    return list(closure(*_roots(job)).values())


def installation(job: Job) -> dict[str, Any]:
    """The versions of all that the job takes from the machine that runs it."""
    roots = _roots(job)
    installed = library_versions()
    return {
        "code": code_version(job),
        "tables": _tables_version() if bundled.__module__ in closure(*roots) else "",
        "libraries": {name: installed.get(name) for name in _libraries_behind(roots)},
    }


@cache
def library_versions() -> dict[str, str]:
    """The versions of the libraries that decide numbers; read once, as they are loaded once."""
    versions = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _roots(job: Job) -> tuple[str, str]:
    return job.function.__module__, type(job.settings).__module__


@cache
def _libraries_behind(roots: tuple[str, str]) -> list[str]:
    source = "".join(path.read_text(encoding="utf-8") for path in closure(*roots).values())
    return [
        name
        for name, words in _LIBRARIES.items()
        if not words or any(word in source for word in words)
    ]


@cache
def _tables_version() -> str:
    folder = bundled("networks")
    tables = sorted(path for path in folder.rglob("*") if path.suffix in (".csv", ".yaml"))
    listed = [(path.relative_to(folder).as_posix(), file_digest(path)) for path in tables]
    return hashlib.sha256(repr(listed).encode()).hexdigest()

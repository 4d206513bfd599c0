"""A job: a function, and everything that its result depends on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic

from ucsim.settings import Settings, SettingsT

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Context(Generic[SettingsT]):
    """All that a job's function may read."""

    settings: SettingsT
    files: Mapping[str, Path] = field(default_factory=dict)
    """The job's input files, where this worker can open them."""
    needs: Mapping[str, xr.Dataset] = field(default_factory=dict)
    """The results of the jobs that it needs."""
    advance: Callable[[int], None] = lambda work: None
    """Reports that so much more of the job's `work` is done."""
    keys: Mapping[str, str] = field(default_factory=dict)
    """What each of `needs` is known by, for a worker that keeps what it has made of one."""
    key: str | None = None
    """What this job's result will be known by."""


@dataclass(frozen=True, eq=False)
class Job:
    """One cached step. Jobs with the same function, settings, files and needs run once."""

    step: str
    function: Callable[[Context[Any]], xr.Dataset]
    """A module-level function. Its result must be storable as netCDF."""
    settings: Settings
    """Only what the result depends on, so that other changes do not rerun the job."""
    files: Mapping[str, Path] = field(default_factory=dict)
    needs: Mapping[str, Job] = field(default_factory=dict)
    label: str = ""
    """Tells the job from others of its step in messages; not part of its key."""
    work: int = 0
    """Simulated days, for the progress display."""

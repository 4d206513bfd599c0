"""A site's load, wind and temperature: read or made up, checked, and put on one time index."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import gcd
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ucsim.errors import InputError
from ucsim.finance import HOURS_PER_YEAR
from ucsim.inputs import SeriesFile, join_series
from ucsim.microgrid.synthetic import SyntheticLoad, SyntheticTemperature, synthetic_year
from ucsim.microgrid.temperature import ZERO_CELSIUS_K, TemperatureUnit, to_celsius
from ucsim.settings import Settings, under
from ucsim.wind import WindSource

MAX_STEPS = 2_000_000
SYNTHETIC_MINUTES = 15


@dataclass(frozen=True, eq=False)
class Site:
    """Series of equal length. A gap that the user chose to skip is closed up."""

    time: pd.DatetimeIndex
    """Each step's start, in UTC."""
    step_hours: float
    load_kw: np.ndarray
    wind: np.ndarray
    """Output as a fraction of what is installed."""
    ambient_k: np.ndarray
    month: np.ndarray
    """By the local clock; January is 1."""
    notes: tuple[str, ...] = ()

    @property
    def years(self) -> float:
        """The length of the series, by which totals become yearly figures."""
        return len(self.time) * self.step_hours / HOURS_PER_YEAR


class Weather(Settings):
    """A site's wind and air temperature. Whatever has no file is synthetic."""

    wind: WindSource = WindSource()
    """Wind speeds and the turbine."""
    temperature: SeriesFile | None = None
    """Outside air temperature."""
    temperature_unit: TemperatureUnit = "C"
    """The unit of the `temperature` file."""
    synthetic_temperature: SyntheticTemperature = SyntheticTemperature()
    """The temperature when there is no file."""
    step_minutes: int | None = Field(default=None, ge=1, le=1440)
    """The simulation's step. Default: that of the joined files, or 15 minutes without any."""

    def files(self, data: Path) -> dict[str, Path]:
        """The files that it names, for a job's `files` and for `read`."""
        named = {"temperature": under(data, self.temperature.file)} if self.temperature else {}
        return named | self.wind.files(data)

    def read(self, files: Mapping[str, Path]) -> Site:
        """The series, on the times that all the files cover."""
        year = synthetic_year(self.step_minutes or SYNTHETIC_MINUTES)
        measured = self._measured(files, year)
        frame = join_series(measured) if measured else pd.DataFrame(index=year)
        notes, zone = list(frame.attrs.get("notes", ())), frame.attrs.get("timezone", "UTC")
        if len(frame) < 2:
            source = " and ".join(sorted({path.name for path in files.values()}))
            cause = "the series overlap by less than two steps"
            raise InputError(source, "time", cause, "Give files that cover the same period.")
        frame, step = _at_step(frame, self.step_minutes)
        local = frame.index.tz_convert(zone)
        for name, series in self._synthetic(files, local).items():
            frame[name] = series.to_numpy()
            notes += series.attrs["notes"]
        return Site(
            time=frame.index,
            step_hours=step / pd.Timedelta(hours=1),
            load_kw=frame["load"].to_numpy() if "load" in frame else np.zeros(len(frame)),
            wind=frame["wind"].to_numpy(),
            ambient_k=frame["temperature"].to_numpy() + ZERO_CELSIUS_K,
            month=local.month.to_numpy(),
            notes=(*dict.fromkeys(notes), *_length_notes(len(frame) * step)),
        )

    def _measured(self, files: Mapping[str, Path], year: pd.DatetimeIndex) -> dict[str, pd.Series]:
        series = {"wind": self.wind.output(files, year)} if self.wind.speed else {}
        if self.temperature:
            path = files["temperature"]
            read = self.temperature.read(path)
            series["temperature"] = to_celsius(read, self.temperature_unit, path)
        return series

    def _synthetic(
        self, files: Mapping[str, Path], local: pd.DatetimeIndex
    ) -> dict[str, pd.Series]:
        series = {} if self.wind.speed else {"wind": self.wind.output(files, local)}
        if not self.temperature:
            series["temperature"] = self.synthetic_temperature.celsius(local)
        return series


class WeatherAndLoad(Weather):
    """A site's weather, and the load that it must serve."""

    load: SeriesFile | None = None
    """The community's load."""
    load_unit: Literal["kW", "MW"] = "kW"
    """The unit of the `load` file."""
    synthetic_load: SyntheticLoad = SyntheticLoad()
    """The load when there is no file."""

    def files(self, data: Path) -> dict[str, Path]:
        """The files that it names, for a job's `files` and for `read`."""
        return ({"load": under(data, self.load.file)} if self.load else {}) | super().files(data)

    def _measured(self, files: Mapping[str, Path], year: pd.DatetimeIndex) -> dict[str, pd.Series]:
        if not self.load:
            return super()._measured(files, year)
        load_kw = self.load.read(files["load"]) * (1000 if self.load_unit == "MW" else 1)
        if load_kw.min() < 0 or load_kw.max() == 0:
            place = f"{load_kw.idxmin():%Y-%m-%d %H:%M} UTC"
            cause = "is zero throughout" if load_kw.min() == 0 else f"is {load_kw.min():g} kW"
            cure = "Give what the community uses, before any wind is taken off."
            raise InputError(files["load"], place, f"the load {cause}", cure)
        return {"load": load_kw} | super()._measured(files, year)

    def _synthetic(
        self, files: Mapping[str, Path], local: pd.DatetimeIndex
    ) -> dict[str, pd.Series]:
        series = {} if self.load else {"load": self.synthetic_load.kw(local)}
        return series | super()._synthetic(files, local)


def _at_step(frame: pd.DataFrame, step_minutes: int | None) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Values are held over shorter steps and averaged over longer ones, which keeps the energy."""
    own = pd.Timedelta(minutes=frame.attrs.get("step_minutes", step_minutes or SYNTHETIC_MINUTES))
    step = pd.Timedelta(minutes=step_minutes) if step_minutes else own
    common = pd.Timedelta(seconds=gcd(round(own.total_seconds()), round(step.total_seconds())))
    repeats = own // common
    if len(frame) * repeats > MAX_STEPS:
        cause = f"that makes {len(frame) * repeats:,} steps, and the limit is {MAX_STEPS:,}"
        raise InputError("study", "step_minutes", cause, "Use a longer step or a shorter period.")
    if step == own:
        return frame, step
    offsets = np.tile(pd.timedelta_range(0, periods=repeats, freq=common), len(frame))
    times = frame.index.repeat(repeats) + pd.TimedeltaIndex(offsets)
    fine = pd.DataFrame(frame.to_numpy().repeat(repeats, axis=0), times, frame.columns)
    bins = fine.resample(step, origin="start")
    whole = bins.mean()[bins.size() == step // common]
    if len(whole) < 2:
        cause = f"the series hold less than two whole steps of {step_minutes} minutes"
        raise InputError("study", "step_minutes", cause, "Use a shorter step.")
    return whole, step


def _length_notes(length: pd.Timedelta) -> list[str]:
    days = length / pd.Timedelta(days=1)
    if days >= 360:
        return []
    return [f"warning: the series cover {days:.3g} days; yearly figures are scaled up from them."]

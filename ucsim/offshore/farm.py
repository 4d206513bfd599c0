"""An offshore wind farm's output: from a file of it, from wind speeds, or synthetic."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from ucsim.errors import InputError
from ucsim.finance import HOURS_PER_YEAR
from ucsim.inputs import SeriesFile
from ucsim.settings import under
from ucsim.wind import WindSource
from ucsim.wind.markov import markov_year

HOUR = pd.Timedelta(hours=1)
SYNTHETIC_YEAR = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC", name="time")
# Meters and an idle farm's own use put real output a little outside its rating.
METER_MARGIN = 0.05


class WindFarm(WindSource):
    """A wind farm. With neither `power` nor `speed`, its wind is synthetic."""

    capacity_mw: float = Field(200.0, gt=0, le=1e6)
    """The farm's rating."""
    power: SeriesFile | None = None
    """The farm's output in MW, in place of speeds and a turbine."""
    markov_year: int = Field(0, ge=0)
    """0 for the series itself; 1, 2, ... for other years drawn from a Markov chain fitted to it."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.power and self.speed:
            raise ValueError("give either power or speed, not both")
        return self

    def files(self, data: Path) -> dict[str, Path]:
        return {"wind_power": under(data, self.power.file)} if self.power else super().files(data)

    def output_mw(
        self, files: Mapping[str, Path], index: pd.DatetimeIndex = SYNTHETIC_YEAR
    ) -> pd.Series:
        """Output with `attrs["notes"]`, on a file's own times or else on `index`."""
        if self.power:
            given = self.power.read(files["wind_power"])
            notes = [*given.attrs["notes"], *self._check_power(given, files["wind_power"])]
            output_mw = given.clip(lower=0)
        else:
            given = self.output(files, index)
            output_mw, notes = given * self.capacity_mw, list(given.attrs["notes"])
        if len(output_mw) < 2 or not output_mw.any():
            source = next(iter(files.values()), "wind")
            cause = "the farm has no output, or only one interval of it"
            raise InputError(source, "", cause, "Check the wind settings and the column.")
        if self.markov_year:
            output_mw = markov_year(output_mw, self.markov_year)
            notes.append("Markov years are drawn from a chain fitted to the wind series.")
        output_mw.attrs = {**given.attrs, "notes": notes}
        return output_mw

    def _check_power(self, power_mw: pd.Series, path: Path) -> list[str]:
        margin_mw = METER_MARGIN * self.capacity_mw
        outside = power_mw[~power_mw.between(-margin_mw, self.capacity_mw + margin_mw)]
        if len(outside):
            cause = f"{outside.iloc[0]:g} MW is not the output of a {self.capacity_mw:g} MW farm"
            cure = "Give output in MW, and the farm's rating as wind.capacity_mw."
            raise InputError(path, f"{outside.index[0]:%Y-%m-%d %H:%M} UTC", cause, cure)
        notes = []
        if power_mw.max() < self.capacity_mw / 2:
            notes.append(
                f"warning: the output peaks at {power_mw.max():g} MW, under half of "
                f"wind.capacity_mw ({self.capacity_mw:g}). If these are speeds, use wind.speed."
            )
        if negative := (power_mw < 0).sum():
            notes.append(f"{negative:,} slightly negative wind outputs are taken as zero.")
        return notes


def step_hours(series: pd.Series) -> float:
    """The length of an interval, in a series from which gaps may have been skipped."""
    return series.index.to_series().diff().min() / HOUR


def coverage_notes(series: pd.Series) -> list[str]:
    """Warnings for a series that cannot stand for a whole year."""
    step = step_hours(series)
    hours = len(series) * step
    skipped = (series.index[-1] - series.index[0]) / HOUR + step - hours
    notes = []
    if hours < 0.98 * HOURS_PER_YEAR:
        notes.append(f"warning: yearly figures are scaled up from {hours / 24:.1f} days.")
    if skipped > step / 2:
        notes.append(
            f"warning: {skipped:,.0f} missing hours are closed up, as if time had stopped."
        )
    return notes

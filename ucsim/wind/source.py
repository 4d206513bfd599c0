"""How a study describes its wind: speeds, heights and a power curve."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from ucsim.errors import InputError
from ucsim.inputs import SeriesFile
from ucsim.settings import Settings, under
from ucsim.wind.curve import GenericTurbine, PowerCurve
from ucsim.wind.shear import speed_at_height
from ucsim.wind.synthetic import SyntheticWind
from ucsim.wind.tables import MAX_SPEED_M_PER_S, read_power_curve

M_PER_S = {"m/s": 1.0, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704}
MAX_MEAN_SPEED_M_PER_S = 20.0
FLAT_LINE_HOURS = 6


class WindSource(Settings):
    """Wind speeds and the turbine that they drive. The study says how much is installed."""

    speed: SeriesFile | None = None
    """Measured speeds. Without a file, `synthetic` makes them at hub height."""
    speed_unit: Literal["m/s", "km/h", "knots", "mph"] = "m/s"
    """The unit of the measured speeds."""
    measured_height_m: float | None = Field(default=None, gt=0)
    """Height of the measured speeds; required with `speed`."""
    hub_height_m: float = Field(default=80.0, gt=0)
    """Height of the turbine's hub."""
    shear_exponent: float = Field(default=1 / 7, ge=0, le=1)
    """Of the power law: about 0.11 over the sea, 1/7 over open land and 0.3 over forest."""
    power_curve: str | None = None
    """A table of speed (m/s) and power, or a `.pow` file. Without one, `turbine` gives a curve."""
    turbine: GenericTurbine = GenericTurbine()
    """The generic turbine."""
    synthetic: SyntheticWind = SyntheticWind()
    """The synthetic speeds."""

    @model_validator(mode="after")
    def _measurements_have_a_height(self) -> Self:
        if self.speed and self.measured_height_m is None:
            raise ValueError("measured_height_m is needed with a file of speeds")
        return self

    def files(self, data: Path) -> dict[str, Path]:
        """The files that it names, for a job's `files` and for the methods below."""
        names = {"wind_speed": self.speed and self.speed.file, "power_curve": self.power_curve}
        return {key: under(data, name) for key, name in names.items() if isinstance(name, str)}

    def curve(self, files: Mapping[str, Path]) -> PowerCurve:
        """The user's power curve, or else the generic one."""
        if self.power_curve is None:
            return self.turbine.curve()
        return read_power_curve(files["power_curve"])

    def hub_speed(self, files: Mapping[str, Path], index: pd.DatetimeIndex) -> pd.Series:
        """Speeds at the hub in m/s, with `attrs["notes"]`: measured ones on their file's own
        times, or else synthetic ones on `index`."""
        if self.speed is None or self.measured_height_m is None:
            speeds = self.synthetic.speeds(index)
            speeds.attrs = {"notes": ["The wind speeds are synthetic."], "timezone": "UTC"}
            return speeds
        path = files["wind_speed"]
        read = self.speed.read(path)
        measured = read * M_PER_S[self.speed_unit]
        _check_speeds(measured, path)
        hub = speed_at_height(
            measured, self.measured_height_m, self.hub_height_m, self.shear_exponent
        )
        notes = [*read.attrs["notes"], *_flat_line_warnings(read, Path(self.speed.file).name)]
        hub.attrs = {**read.attrs, "notes": notes}
        return hub

    def output(self, files: Mapping[str, Path], index: pd.DatetimeIndex) -> pd.Series:
        """Output as a fraction of the installed rating, on the times of `hub_speed`."""
        speeds, curve = self.hub_speed(files, index), self.curve(files)
        output = pd.Series(curve(speeds), speeds.index, name="wind")
        output.attrs = {**speeds.attrs, "notes": [*speeds.attrs["notes"], *curve.notes]}
        return output


def _check_speeds(speeds: pd.Series, path: Path) -> None:
    cure = "Check the column and `speed_unit`, and blank out codes for missing values."
    if len(bad := speeds[(speeds < 0) | (speeds > MAX_SPEED_M_PER_S)]):
        place = f"{bad.index[0]:%Y-%m-%d %H:%M} UTC"
        raise InputError(path, place, f"{bad.iloc[0]:g} m/s is not a wind speed", cure)
    if speeds.mean() > MAX_MEAN_SPEED_M_PER_S:
        cause = f"a mean of {speeds.mean():.1f} m/s is more than any site has"
        raise InputError(path, "wind speed", cause, cure)


def _flat_line_warnings(speeds: pd.Series, file_name: str) -> list[str]:
    """An iced or broken anemometer repeats one value, which would pass for a calm."""
    if len(speeds) < 2:
        return []
    step_hours = speeds.index.to_series().diff().min() / pd.Timedelta(hours=1)
    runs = speeds.groupby(speeds.ne(speeds.shift()).cumsum().to_numpy()).size()
    flat_hours = runs[(runs > 2) & (runs * step_hours >= FLAT_LINE_HOURS)] * step_hours
    if flat_hours.empty:
        return []
    share = flat_hours.sum() / (len(speeds) * step_hours)
    return [
        f"warning: the wind sensor {speeds.name!r} in {file_name} is flat-lined {share:.1%} of the "
        f"time (one value for {FLAT_LINE_HOURS} hours or more, and for {flat_hours.max():.0f} at "
        "the longest). It may be iced or broken. The values are used as they are, so the wind's "
        "output is probably misjudged; prefer a sound sensor."
    ]

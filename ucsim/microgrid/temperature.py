"""Air temperatures in a stated unit, refused if they make no sense in it."""

from pathlib import Path
from typing import Literal

import pandas as pd

from ucsim.errors import InputError

TemperatureUnit = Literal["C", "F", "K"]

ZERO_CELSIUS_K = 273.15
OFFSET_AND_SCALE = {"C": (0.0, 1.0), "K": (ZERO_CELSIUS_K, 1.0), "F": (32.0, 5 / 9)}
COLDEST_C, HOTTEST_C, HOTTEST_MEAN_C = -90.0, 57.0, 40.0


def to_celsius(read: pd.Series, unit: TemperatureUnit, path: Path) -> pd.Series:
    """The series in degrees Celsius, with its notes."""
    converted = {name: (read - zero) * scale for name, (zero, scale) in OFFSET_AND_SCALE.items()}
    fitting = [name for name, celsius in converted.items() if _is_weather(celsius)]
    if unit not in fitting:
        cause = (
            f"temperatures from {read.min():g} to {read.max():g} are not outside air in {unit}; "
            "the unit may be wrong"
        )
        cure = (
            f"Set temperature_unit: {fitting[0]}."
            if fitting
            else "Check the column, and blank out codes for missing values."
        )
        raise InputError(path, f"column {read.name!r}", cause, cure)
    celsius = converted[unit]
    notes = list(read.attrs["notes"])
    # Celsius mistaken for Fahrenheit is still possible weather, so it can only be doubted.
    if unit == "F" and celsius.max() < 5:
        notes.append(
            f"warning: read as Fahrenheit, {path.name} is never above {celsius.max():.0f} °C. "
            "Check temperature_unit."
        )
    celsius.attrs = {**read.attrs, "notes": notes}
    return celsius


def _is_weather(celsius: pd.Series) -> bool:
    in_range = celsius.min() >= COLDEST_C and celsius.max() <= HOTTEST_C
    return in_range and celsius.mean() <= HOTTEST_MEAN_C

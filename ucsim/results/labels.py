"""Variables that say what they are."""

from collections.abc import Sequence
from typing import Any

import xarray as xr


def quantity(
    values: Any, units: str, long_name: str, dims: str | Sequence[str] = (), *, record: bool = False
) -> xr.Variable:
    """A labelled variable or coordinate. A grid point's scalars form its record in
    `ucsim inspect`; `record=True` adds a short array to it, as a list."""
    attrs = {"units": units, "long_name": long_name} | ({"record": 1} if record else {})
    return xr.Variable(dims, values, attrs)

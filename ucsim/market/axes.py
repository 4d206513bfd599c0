"""How an array says that it runs over time."""

from dataclasses import field
from typing import Any, Literal

import numpy as np


def timed(merge: Literal["mean", "sum", "min", "max", "first"], *, empty: bool = False) -> Any:
    """Marks an array whose second axis is time, and says how snapshots merge into a period. With
    `empty` it has no rows unless it is given."""
    if empty:
        return field(default_factory=lambda: np.zeros((0, 1)), metadata={"merge": merge})
    return field(metadata={"merge": merge})


def is_steady(values: np.ndarray) -> bool:
    """Whether the array is one column, broadcast over time. Most of a long problem's are."""
    return values.strides[1] == 0


def narrow(values: np.ndarray) -> np.ndarray:
    """The one column of a steady array, which broadcasts to the same; any other as it is."""
    return values[:, :1] if is_steady(values) else values

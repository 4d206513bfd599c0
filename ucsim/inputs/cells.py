"""What kind of thing a cell, or a column of them, holds."""

from collections import Counter
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from ucsim.inputs.numerals import is_missing, possible_marks
from ucsim.inputs.time.spelling import parse_clock, parse_stamp


class CellKind(Enum):
    """The kinds of cell. Where a column has two equally often, the earlier wins."""

    DATE = auto()
    CLOCK = auto()
    NUMBER = auto()
    TEXT = auto()
    MISSING = auto()


def kind_of(cell: object) -> CellKind:
    """The kind of one cell."""
    if not isinstance(cell, str):
        return CellKind.NUMBER
    return _kind_of_text(cell) if len(cell) < 100 else CellKind.TEXT


@lru_cache(maxsize=2**14)
def _kind_of_text(text: str) -> CellKind:
    if is_missing(text):
        return CellKind.MISSING
    if possible_marks(text):
        return CellKind.NUMBER
    if parse_stamp(text):
        return CellKind.DATE
    clock = parse_clock(text)
    return (
        CellKind.CLOCK if clock and (not clock.bare or clock.side or "-" in text) else CellKind.TEXT
    )


def is_datum(cell: object) -> bool:
    """Whether a cell is a number, a date or a time."""
    return kind_of(cell) not in (CellKind.TEXT, CellKind.MISSING)


def sample_of(column: np.ndarray, size: int = 120) -> list[object]:
    """Cells that are not missing, from all along a column."""
    # Rows are sampled at steps of the golden ratio, which match no daily or weekly pattern.
    spread = (np.arange(size) * 0.6180339887 % 1 * len(column)).astype(int)
    cells = column if len(column) <= size else column[np.sort(spread)]
    found = [cell for cell in cells if not is_missing(cell)]
    if len(found) < 10 and len(column) > size:
        return [cell for cell in dict.fromkeys(column) if not is_missing(cell)][:size]
    return found


def kind_of_column(column: np.ndarray) -> CellKind:
    """The kind of most of the cells."""
    counts = Counter(map(kind_of, sample_of(column)))
    return max(CellKind, key=lambda kind: counts[kind]) if counts else CellKind.MISSING

"""Columns of a publisher's table, whatever their case, padding and punctuation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ucsim.errors import InputError
from ucsim.inputs.names import as_text, compact


@dataclass(frozen=True)
class Source:
    """A table as `read_table` gives it, and what the file should be."""

    table: pd.DataFrame
    path: str | Path
    expected: str

    def find(self, *names: str) -> str | None:
        """The first column that has one of `names`."""
        columns: Mapping[str, str] = {compact(str(column)): column for column in self.table}
        return next((columns[compact(name)] for name in names if compact(name) in columns), None)

    def _require(self, names: Sequence[str]) -> str:
        if (column := self.find(*names)) is None:
            cause = f"column {names[0]!r} is missing"
            raise InputError(self.path, "header", cause, f"Give {self.expected}.")
        return column

    def text(self, *names: str, optional: bool = False) -> pd.Series:
        if optional and not self.find(*names):
            return pd.Series("", self.table.index)
        cells = self.table[self._require(names)]
        return cells.map(lambda cell: "" if pd.isna(cell) else as_text(cell).strip()).astype(str)

    def numbers(self, *names: str, optional: bool = False) -> pd.Series:
        """A column as numbers, with NaN where a cell is empty."""
        cells = self.text(*names, optional=optional)
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        if (faulty := (cells != "") & ~np.isfinite(values)).any():
            place = f"row {cells.index[faulty][0]}, column {self._require(names)!r}"
            cause = f"not a number (got {cells[faulty].iloc[0][:40]!r})"
            raise InputError(self.path, place, cause, "Correct or empty the cell.")
        return values

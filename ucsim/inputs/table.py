"""A grid with its header found: named columns whose rows remember where they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
import pandas as pd

from ucsim.inputs.cells import CellKind, kind_of_column, sample_of
from ucsim.inputs.faults import MAX_CELLS, check_size, quote, refusal, setting
from ucsim.inputs.names import compact
from ucsim.inputs.numerals import LARGEST, is_missing, shown_mark, to_number


@dataclass(frozen=True, eq=False)
class FileTable:
    """Columns of cells as the file has them. A column without a header has the name ''."""

    names: tuple[str, ...]
    cells: np.ndarray
    row_numbers: np.ndarray
    sheets: np.ndarray
    """The sheet, member or file of each row; '' if there is only one."""
    title: tuple[str, ...] = ()
    """The lines above the header."""
    delimiter: str = ""
    keys: tuple[str, ...] = ()
    zone: str | None = None
    notes: tuple[str, ...] = ()
    other_sheets: tuple[str, ...] = ()
    """The sheets of the same file that have another layout."""
    units: tuple[tuple[str, str], ...] = ()
    """Names of columns, each with what a row under the header says of it."""
    block_seconds: np.ndarray | None = None
    """How long each row lasts by the clock, where its product's name says so."""
    _distinct: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict, init=False)

    @cached_property
    def kinds(self) -> list[CellKind]:
        """What each column holds."""
        return [kind_of_column(column) for column in self.cells.T]

    def label(self, column: int) -> str:
        """The column's header, or else its position."""
        return self.names[column] or f"column {column + 1}"

    def place(self, row: int, column: int | None = None) -> str:
        """Where a row or cell is in the file."""
        parts = [self.sheets[row], f"row {self.row_numbers[row]}"]
        if column is not None:
            parts.append(
                f"column {quote(self.names[column]) if self.names[column] else column + 1}"
            )
        return ", ".join(filter(None, parts))

    def distinct(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        """Each row's position among the column's distinct cells, and those cells."""
        if column not in self._distinct:
            self._distinct[column] = pd.factorize(self.cells[:, column], use_na_sentinel=False)
        return self._distinct[column]

    def numbers(
        self, column: int, rows: np.ndarray, decimal: str | None, notes: list[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values in `rows`, and which of those cells are neither a number nor missing."""
        codes, cells = pd.factorize(self.cells[rows, column], use_na_sentinel=False)
        # Workbooks give cells that are floats already, and need no parsing.
        if pd.api.types.infer_dtype(cells[cells != ""]) == "floating":
            values = np.where(cells == "", np.nan, cells).astype(float)
            wrong = ~(np.abs(values) < LARGEST) & (cells != "")
            return np.where(wrong, np.nan, values)[codes], wrong[codes]
        mark = decimal or shown_mark(cells[:2000]) or self._decimal_mark(column, cells, notes)
        values = np.array([to_number(cell, mark, self.names[column]) for cell in cells], float)
        wrong = np.isnan(values)
        wrong[wrong] = [not is_missing(cell) for cell in cells[wrong]]
        return values[codes], wrong[codes]

    @cached_property
    def _shown_mark(self) -> str | None:
        numeric = (
            c for c, kind in zip(self.cells.T, self.kinds, strict=True) if kind is CellKind.NUMBER
        )
        return shown_mark(chain.from_iterable(map(sample_of, numeric)))

    def _decimal_mark(self, column: int, cells: np.ndarray, notes: list[str]) -> str:
        """The mark of a column whose first cells do not prove it."""
        if mark := shown_mark(cells[2000:]) or self._shown_mark:
            return mark
        doubtful = "." if self.delimiter == ";" else ""
        for cell in cells:
            if not isinstance(cell, str) or not set(cell) & {",", doubtful}:
                continue
            point, comma = (to_number(cell, mark, self.names[column]) for mark in ".,")
            if np.isnan(point) or point == comma:
                continue
            if self.delimiter == ",":
                notes.append(
                    f"{quote(cell)} is read as {point:g}; if not, set {setting('decimal')}"
                )
                break
            row = int(np.argmax(self.cells[:, column] == cell))
            cause = f"{quote(cell)} may be {point:g} or {comma:g}"
            cure = (
                f"Set {setting('decimal')} to '.' or ',', or save it without thousands separators."
            )
            raise refusal(self.place(row, column), cause, cure)
        return "."


def column_keys(table: FileTable) -> list[tuple[str, int]]:
    """What identifies each column from one sheet to the next: its name, and which of that name."""
    seen: dict[str, int] = {}
    keys = []
    for name in map(compact, table.names):
        seen[name] = seen.get(name, 0) + 1
        keys.append((name, seen[name]))
    return keys


def stack(tables: Sequence[FileTable]) -> FileTable:
    """One table under the other, with columns matched by name."""
    if len(tables) == 1:
        return tables[0]
    names: dict[tuple[str, int], str] = {}
    for table in tables:
        for key, name in zip(column_keys(table), table.names, strict=True):
            names.setdefault(key, name)
    height = sum(len(table.cells) for table in tables)
    check_size("", height * len(names), MAX_CELLS, "cells")
    cells = np.full((height, len(names)), "", object)
    position = {key: i for i, key in enumerate(names)}
    top = 0
    for table in tables:
        cells[top : top + len(table.cells), [position[k] for k in column_keys(table)]] = table.cells
        top += len(table.cells)
    first = tables[0]
    return FileTable(
        tuple(names.values()),
        cells,
        np.concatenate([table.row_numbers for table in tables]),
        np.concatenate([table.sheets for table in tables]),
        first.title,
        first.delimiter,
        first.keys,
        first.zone,
        tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        units=first.units,
    )

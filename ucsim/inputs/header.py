"""Finding the header among title lines, and the data among footers and comments."""

import re
from collections import Counter
from functools import partial
from itertools import takewhile

import numpy as np

from ucsim.inputs.cells import CellKind, is_datum, kind_of, kind_of_column
from ucsim.inputs.faults import quote, refusal
from ucsim.inputs.files.grid import CellGrid
from ucsim.inputs.names import as_text
from ucsim.inputs.numerals import is_missing
from ucsim.inputs.table import FileTable

_MAX_TITLE_ROWS = 200
_MAX_TELLING_COLUMNS = 60
_COMMENT = ("#", "//", "\\\\")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|.{0,12}/ ?([kmg]wh?r?|mmbtu|s|h|min)\b.{0,4}|[kmg]wh?|[-%$€£]|units?"
    r"|eur|usd|gbp|°?[cf]|deg|h|m|hours|years?|text|string|number|date(time)?|utc"
)
_SUMMARY = re.compile(
    r"(?i)((grand|sub) ?)?(totals?|sum|summe|gesamt|average|avg|mean|min(imum)?|max(imum)?):?"
)


class _Shape:
    """What the body of a grid looks like, to tell its rows from others."""

    def __init__(self, cells: np.ndarray) -> None:
        cells = cells[:, :_MAX_TELLING_COLUMNS]
        self.cells = cells
        self.filled = (cells != "").sum(axis=1)
        # Titles outnumber the data in a very short file, but they hold fewer numbers and dates.
        if len(cells) < 2 * _MAX_TITLE_ROWS:
            data = np.array([sum(map(is_datum, row)) for row in cells])
            body = (data > 0) & (2 * data > np.median(data[data > 0])) if data.any() else data == 0
        else:
            body = np.arange(len(cells)) >= _MAX_TITLE_ROWS
        widths = Counter(self.filled[body].tolist())
        self.width = max(widths, key=lambda width: (widths[width], width))
        kinds = enumerate(kind_of_column(column[body]) for column in cells.T)
        self.typed = {i: kind for i, kind in kinds if kind not in (CellKind.TEXT, CellKind.MISSING)}

    def matches(self, row: int) -> int:
        """How many of the row's cells are numbers or dates where the body has them."""
        return sum(kind_of(self.cells[row, i]) is kind for i, kind in self.typed.items())

    def clashes(self, row: int) -> int:
        """How many of the row's cells are not the number or date that the body has there. An empty
        cell counts only in a column of dates."""
        if self.counts_hours(row):
            return len(self.typed)
        found = ((kind_of(self.cells[row, i]), kind) for i, kind in self.typed.items())
        return sum(
            seen is not kind and (seen is not CellKind.MISSING or kind is CellKind.DATE)
            for seen, kind in found
        )

    def counts_hours(self, row: int) -> bool:
        """Whether the row runs 1, 2, 3 and on through a day, as a header of hours does."""
        cells = [as_text(cell) for cell in self.cells[row, 1:24]]
        return cells == [str(hour) for hour in range(1, 24)]

    def is_wide(self, row: int) -> bool:
        return 2 * self.filled[row] >= self.width

    def is_comment(self, row: int) -> bool:
        first = self.cells[row, 0]
        return isinstance(first, str) and first.startswith(_COMMENT) and first != "#"


def _first_data_row(shape: _Shape) -> int:
    rows = range(min(len(shape.cells), _MAX_TITLE_ROWS))
    fitting = [row for row in rows if shape.is_wide(row) and shape.matches(row)]
    least = min(map(shape.clashes, fitting), default=0)
    for row in fitting:
        # A date alone above the header is part of the title.
        lone = shape.filled[row] < shape.width and row + 1 in rows and not shape.matches(row + 1)
        if shape.clashes(row) == least and not lone:
            # Values without dates are placed by position, so a leading `n/a` is one of them.
            while row and shape.width == 1 and is_missing(shape.cells[row - 1, 0]):
                row -= 1
            return row
    return len(rows)


def _is_units(row: np.ndarray) -> bool:
    cells = [as_text(cell) for cell in row if cell != ""]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= max(len(cells), 1)


def _header_row(shape: _Shape, first_data: int) -> int | None:
    """The row above the data that is least like data; of equals, the fullest and nearest."""
    if not shape.typed:
        return int(np.argmax(shape.filled >= shape.width))
    wide = [row for row in range(first_data) if shape.is_wide(row)]
    rows = [row for row in wide if not shape.is_comment(row)]
    rows = rows or [row for row in wide[-2:] if shape.filled[row] == shape.width][:1]
    if not rows:
        return None
    row = max(rows, key=lambda row: (shape.clashes(row), min(shape.filled[row], shape.width), row))
    under_names = row - 1 in rows and shape.filled[row - 1] >= max(2, shape.filled[row] - 1)
    if under_names and _is_units(shape.cells[row]) and not _is_units(shape.cells[row - 1]):
        return row - 1
    return row


def _names(grid: CellGrid, shape: _Shape, row: int) -> list[str]:
    names = [" ".join(as_text(cell).split()) for cell in grid.cells[row]]
    if shape.is_comment(row):
        names[0] = names[0].lstrip("#/\\ ")
    named = [name for name in names if name]
    if row and len(set(named)) < len(named) and shape.filled[row - 1] > 1:
        # A row of groups, each written once over its columns, tells repeated names apart.
        group = ""
        for i, cell in enumerate(grid.cells[row - 1]):
            group = as_text(cell) or group
            names[i] = f"{group} {names[i]}".strip() if named.count(names[i]) > 1 else names[i]
    return names


def _is_summary(shape: _Shape, row: int) -> bool:
    """A plant may be called Max, but then its row has other labels too."""
    labels = [cell for i, cell in enumerate(shape.cells[row]) if i and i not in shape.typed]
    return bool(_SUMMARY.fullmatch(shape.cells[row, 0])) and (0 in shape.typed or not any(labels))


def _is_footer(shape: _Shape, row: int) -> bool:
    if shape.width > 2 and shape.is_wide(row):
        return False
    return not (shape.matches(row) if shape.typed else shape.is_wide(row))


def _body_rows(shape: _Shape, header: int | None, top: int) -> tuple[np.ndarray, list[int]]:
    """The rows of data, and the summaries and footers among those left out."""
    keep = np.arange(len(shape.cells)) >= top
    if header is not None:
        keep &= ~(shape.cells == shape.cells[header]).all(axis=1)
    firsts = shape.cells[:, 0]
    texts = (cell for cell in set(firsts) if isinstance(cell, str))
    odd = {
        text for text in texts if text.startswith((*_COMMENT, "----")) or _SUMMARY.fullmatch(text)
    }
    left_out = []
    for row in np.flatnonzero(keep & np.fromiter((cell in odd for cell in firsts), bool)).tolist():
        if _is_summary(shape, row):
            left_out.append(int(row))
        elif not is_missing(firsts[row]) and (0 in shape.typed or not shape.matches(row)):
            keep[row] = False
    keep[left_out] = False
    from_below = np.flatnonzero(keep)[::-1][:_MAX_TITLE_ROWS].tolist()
    left_out += takewhile(partial(_is_footer, shape), from_below)
    keep[left_out] = False
    return np.flatnonzero(keep), sorted(left_out)


def _check_widths(grid: CellGrid, rows: np.ndarray, header: int | None) -> None:
    """A delimiter inside a cell would shift its neighbours into the wrong columns."""
    width = int(np.median(grid.widths[rows])) if header is None else grid.widths[header]
    for row in rows[(grid.cells[rows, width:] != "").any(axis=1)][:1]:
        place = ", ".join(filter(None, (grid.name, f"row {grid.row_numbers[row]}")))
        cause = f"it has {grid.widths[row]} cells where {width} are expected"
        cure = f"Put quotation marks round any cell that contains {grid.delimiter!r}."
        raise refusal(place, cause, cure)


def _find_in_cells(grid: CellGrid) -> FileTable | None:
    shape = _Shape(grid.cells)
    first_data = _first_data_row(shape)
    header = _header_row(shape, first_data)
    top = first_data if header is None else header + 1
    names = [""] * grid.cells.shape[1] if header is None else _names(grid, shape, header)
    units: list[str] = [""] * len(names)
    if shape.typed and top < first_data and not shape.matches(top) and _is_units(grid.cells[top]):
        units = [as_text(cell) for cell in grid.cells[top]]
        names = [name or unit for name, unit in zip(names, units, strict=True)]
        top += 1
    rows, left_out = _body_rows(shape, header, top)
    if not len(rows):
        return None
    _check_widths(grid, rows, header)
    notes = grid.notes
    if left_out:
        example = quote(_line(grid.cells[left_out[0]]))
        notes += (f"rows that are not data are left out, such as {example}",)
    used = np.flatnonzero((grid.cells != "")[rows].any(axis=0) | (np.array(names) != ""))
    return FileTable(
        tuple(names[column] for column in used),
        grid.cells[np.ix_(rows, used)],
        grid.row_numbers[rows],
        np.full(len(rows), grid.name, object),
        tuple(map(_line, grid.cells[: top if header is None else header])),
        grid.delimiter,
        notes=notes,
        units=tuple((name, unit) for name, unit in zip(names, units, strict=True) if unit),
    )


def _line(row: np.ndarray) -> str:
    return " ".join(as_text(cell) for cell in row if cell != "")


def find_table(grid: CellGrid) -> FileTable | None:
    """The table in a grid, if it has any rows of data."""
    if not grid.cells.size:
        return None
    if not grid.header:
        return _find_in_cells(grid)
    sheets = np.full(len(grid.cells), grid.name, object)
    return FileTable(
        grid.header, grid.cells, grid.row_numbers, sheets, keys=grid.keys, zone=grid.zone
    )

"""Which rows and which column of a table a location and a column name mean."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ucsim.errors import InputError, suggest
from ucsim.inputs.cells import CellKind, sample_of
from ucsim.inputs.faults import listing, quote, refusal, setting
from ucsim.inputs.names import as_text, compact, containing_names, same_names, stem, words
from ucsim.inputs.numerals import to_number
from ucsim.inputs.products import MAIN_LABELS, energy_prices, reserve_product
from ucsim.inputs.table import FileTable

_PLACE = re.compile(
    r"location|settlementpoint|node|zone|region|area|hub|bus|(?<!un)name|country|site"
)
_NOT_PLACE = re.compile(r"type|xml|mrid|id$")
_NUMBERED_PLACE = re.compile(r"(zon[ea]|region|area|node|bus|hub|location)(id|nr|no|number|code)?$")
# Words in a header that say which series a plain file holds.
_SUBJECT = re.compile(r"\b(wind|solar|load|(hb|lz) [a-z]+)\b")
_IDENTIFIER = re.compile(
    r"(p?node|location|loc|zone|bus|area|region|site|station|point|plant|unit)(id|no|number)?"
    r"|ptid|id|pos|group|version(nbr|no)?|runno|tendernumber|intervention|sequence|index|unnamed\d+"
)


@dataclass(frozen=True)
class Labels:
    """A column that says what each row is about."""

    header: str
    codes: np.ndarray
    names: list[str]

    def among(self, rows: np.ndarray) -> list[str]:
        """The labels that `rows` have, in alphabetical order."""
        return sorted(self.names[code] for code in np.unique(self.codes[rows]))

    def spellings_of(self, name: str) -> list[int]:
        """The label `name`, also where it is typed in another case or, now and then, mistyped."""
        found = same_names(name, self.names)
        if not found:
            return []
        counts, label = np.bincount(self.codes), self.names[found[0]]
        return found + [
            i
            for i, other in enumerate(self.names)
            if other.casefold() == label.casefold()
            or (2 * counts[i] < counts[found[0]] and compact(other) == compact(label))
        ]

    def separates(self, rows: np.ndarray, times: np.ndarray) -> bool:
        """Whether these labels, short of numbering the rows, tell apart rows of equal time."""
        pairs = pd.DataFrame({"label": self.codes[rows], "time": times[rows]})
        if not 1 < pairs["label"].nunique() <= len(rows) / 1.5:
            return False
        return len(pairs.drop_duplicates()) >= 1.2 * pairs["time"].nunique(dropna=False)

    def having(self, positions: list[int]) -> np.ndarray:
        return np.isin(self.codes, positions)


@dataclass(frozen=True)
class Choices:
    """The columns of a table that hold values, and those that label its rows."""

    table: FileTable
    time_columns: frozenset[int]
    preferred: tuple[str, ...] = ()
    """Patterns for headers that narrow which of several columns is meant."""

    @cached_property
    def _rows_per_time(self) -> float:
        codes = pd.DataFrame({i: self.table.distinct(i)[0] for i in self.time_columns})
        return len(codes) / len(codes.drop_duplicates()) if self.time_columns else 1

    def _numbers_places(self, column: int) -> bool:
        """Whether a column such as `Reserve Zone` holds a few whole numbers or names."""
        if not _NUMBERED_PLACE.search(stem(self.table.names[column])):
            return False
        cells = self.table.distinct(column)[1]
        if len(cells) > 1.5 * self._rows_per_time or self._rows_per_time < 1.5:
            return False
        return not any(to_number(cell, ".") % 1 > 0 for cell in cells)

    def _is_identifier(self, column: int) -> bool:
        name = self.table.names[column]
        if name in self.table.keys or self._numbers_places(column):
            return True
        if (name and not _IDENTIFIER.fullmatch(stem(name))) or (not name and column):
            return False
        numbers = np.array(
            [to_number(cell, ".") for cell in sample_of(self.table.cells[:, column])]
        )
        is_row_count = bool(self.time_columns) and (np.diff(numbers) > 0).all()
        return bool((numbers % 1 == 0).all() and (name or is_row_count))

    @cached_property
    def values(self) -> list[int]:
        """The columns of numbers, and the empty ones."""
        kinds = self.table.kinds
        numeric = (i for i, kind in enumerate(kinds) if kind in (CellKind.NUMBER, CellKind.MISSING))
        return [i for i in numeric if i not in self.time_columns and not self._is_identifier(i)]

    @cached_property
    def filled(self) -> list[int]:
        """The columns of numbers."""
        return [column for column in self.values if self.table.kinds[column] is CellKind.NUMBER]

    @cached_property
    def labels(self) -> list[Labels]:
        """Every other column and the sheets' names, with the likeliest to name places first."""
        table, found = self.table, []
        for column in sorted({*range(len(table.names))} - {*self.values, *self.time_columns}):
            codes, cells = table.distinct(column)
            found.append(Labels(table.label(column), codes, [as_text(cell) for cell in cells]))
        found.sort(key=lambda labels: -_place_score(labels.header))
        codes, sheets = pd.factorize(table.sheets)
        return [*found, Labels("sheet", codes, list(sheets))]

    def headers(self, columns: list[int]) -> list[str]:
        return [self.table.label(column) for column in columns]

    def product_of(self, name: str) -> str | None:
        """The reserve product that a name means in this table."""
        return reserve_product(name, by_direction=self.table.block_seconds is not None)

    def is_plain_for(self, names: list[str]) -> bool:
        """Whether this is one series with no labels, whose header names nothing but `names`."""
        if len(self.filled) != 1 or len(self.labels) > 1:
            return False
        header = words(self.table.names[self.filled[0]])
        subjects = {match[0] for match in _SUBJECT.finditer(header)}
        asked = {match[0] for name in names for match in _SUBJECT.finditer(words(name))}
        return not subjects or not asked or bool(subjects & asked)

    def pick(
        self, location: str | None, column: str | None, notes: list[str], product: str | None = None
    ) -> tuple[np.ndarray, int]:
        """The rows and the column meant. Each name may be a row label or a header."""
        rows, columns = np.ones(len(self.table.cells), bool), self.values
        for kind, name in (("column", product), ("location", location), ("column", column)):
            if name is not None:
                rows, columns = self._narrow(kind, name, rows, columns, notes)
        if not columns:
            cause = f"none of the columns holds numbers: {listing(self.table.names)}"
            raise refusal("header", cause, "Check that this is the right file.")
        return np.flatnonzero(rows), self._only(columns, rows, notes)

    def _narrow(
        self, kind: str, name: str, rows: np.ndarray, columns: list[int], notes: list[str]
    ) -> tuple[np.ndarray, list[int]]:
        headers = self.headers(columns)
        exact = [columns[i] for i in same_names(name, headers)]
        if exact and kind == "column":
            return rows, exact
        for labels in self.labels:
            found = labels.spellings_of(name)
            if found and (rows & labels.having(found)).any():
                return rows & labels.having(found), columns
        if exact:
            return rows, exact
        if product := self.product_of(name):
            for names in (headers, *(labels.among(rows) for labels in self.labels[:-1])):
                if len(same := [n for n in names[:1000] if self.product_of(n) == product]) == 1:
                    notes.append(f"{quote(name)} is taken to mean {quote(same[0])}")
                    return self._narrow(kind, same[0], rows, columns, notes)
        if partial := containing_names(name, headers):
            if len(partial) == 1:
                notes.append(f"{quote(name)} is taken to mean {quote(headers[partial[0]])}")
            return rows, [columns[i] for i in partial]
        for labels in self.labels:
            if len(found := containing_names(name, labels.names)) == 1:
                notes.append(f"{quote(name)} is taken to mean {quote(labels.names[found[0]])}")
                return rows & labels.having(found), columns
        # The user knows best if a column called `min` or `site` holds values after all.
        named = same_names(name, self.table.names)
        if numeric := [column for column in named if self.table.kinds[column] is CellKind.NUMBER]:
            return rows, numeric
        raise self._unknown(kind, name, headers)

    def _unknown(self, kind: str, name: str, headers: list[str]) -> InputError:
        places = [labels for labels in self.labels[:-1] if len(labels.names) < len(labels.codes)]
        names = sorted(places[0].names) if places and kind == "location" else headers
        cure = f"Set {setting(kind)} to one of {listing(names)}."
        if (guess := suggest(name[:100], names[:5000])).startswith("Did"):
            cure = f"{guess} {cure}"
        if skipped := self.table.other_sheets:
            cure += f" Or set {setting('sheet')} to one of {listing(skipped)}."
        is_text = kind == "column" and same_names(name, self.table.names)
        cause = f"column {name!r} holds no numbers" if is_text else f"there is no {kind} {name!r}"
        return refusal("", cause, cure)

    def _only(self, columns: list[int], rows: np.ndarray, notes: list[str]) -> int:
        table = self.table
        filled = [i for i in columns if table.kinds[i] is CellKind.NUMBER] or columns
        # A column without header beside one that has it is somebody's side calculation.
        filled = [i for i in filled if table.names[i]] or filled
        if len(filled) == 1:
            return filled[0]
        liked = filled
        for pattern in self.preferred:
            liked = [i for i in liked if re.search(pattern, words(table.names[i]))] or liked
        if len(liked) == 1:
            notes.append(
                f"of {len(filled)} columns, {quote(table.label(liked[0]))} is read;"
                f" {setting('column')} names another"
            )
            return liked[0]
        prices = [filled[i] for i in energy_prices(self.headers(filled))]
        if prices and (table.cells[rows][:, prices] == table.cells[rows, prices[0], None]).all():
            notes.append(f"column {quote(table.label(prices[0]))} is read as the price")
            return prices[0]
        cause = f"{len(filled)} columns could be meant: {listing(self.headers(filled))}"
        raise refusal(
            "header", cause, f"Name one with {setting('column')} or {setting('location')}."
        )

    def one_series(self, rows: np.ndarray, times: np.ndarray, notes: list[str]) -> np.ndarray:
        """Of `rows`, those of one series, where labels show that they mix several."""
        rows = self._current(rows, notes)
        for labels in self.labels:
            names = labels.among(rows)
            main = [name for name in names if compact(name) in MAIN_LABELS]
            if main and labels.separates(rows, times):
                notes.append(
                    f"of {listing(names)} in {quote(labels.header)}, {quote(main[0])} is read"
                )
                rows = rows[labels.codes[rows] == labels.names.index(main[0])]
        for labels in self.labels:
            names = labels.among(rows)
            if labels.separates(rows, times):
                raise self._mixed(labels, names)
            if _place_score(labels.header) > 0 and len(set(map(compact, names))) > 1:
                notes.append(f"warning: the rows of {listing(names)} are read as one series")
        return rows

    def _current(self, rows: np.ndarray, notes: list[str]) -> np.ndarray:
        """Without the rows that a later version has replaced, or that only top up an auction."""
        for labels in self.labels:
            if re.fullmatch("(row)?iscurrent", compact(labels.header)):
                old = labels.having(same_names("false", labels.names))[rows]
                if old.any() and not old.all():
                    notes.append(f"{old.sum():,} rows that are not current are left out")
                    return rows[~old]
            if compact(labels.header) == "tendernumber":
                first = labels.having(same_names("1", labels.names))[rows]
                if first.any() and not first.all():
                    notes.append(f"{(~first).sum():,} rows of repeated tenders are left out")
                    return rows[first]
        return rows

    def _mixed(self, labels: Labels, names: list[str]) -> InputError:
        is_sheet = labels is self.labels[-1]
        kind = "sheet" if is_sheet else "location" if labels is self.labels[0] else "column"
        place = "" if is_sheet else f"column {quote(labels.header)}"
        cause = f"the file holds {len(names):,} series: {listing(names)}"
        return refusal(place, cause, f"Name one with {setting(kind)}.")


def _place_score(header: str) -> int:
    text = compact(header)
    return 2 * bool(_PLACE.search(text)) + ("name" in text) - 2 * bool(_NOT_PLACE.search(text))

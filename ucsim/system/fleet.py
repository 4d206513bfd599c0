"""Read and check a table of thermal units."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from ucsim.errors import InputError, suggest
from ucsim.inputs import read_table
from ucsim.system.assumptions import Assumptions

REQUIRED = ("name", "technology", "fuel", "capacity_mw", "load_1", "heat_rate_1")
RESERVED_NAMES = ("wind", "solar", "hydro", "surplus")
_TRUTH = {"true": True, "yes": True, "y": True, "1": True, "1.0": True, "wahr": True}
_TRUTH |= dict.fromkeys(("false", "no", "n", "0", "0.0", "", "falsch"), False)


def curve_columns(fleet: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns of load fractions, and of the average heat rates there."""
    numbers = fleet.columns.str.extract(r"^(?:load|heat_rate)_(\d{1,2})$")[0].dropna().astype(int)
    points = range(1, max(numbers, default=1) + 1)
    return [f"load_{k}" for k in points], [f"heat_rate_{k}" for k in points]


def read_fleet(path: str | Path, assumptions: Assumptions | None = None) -> pd.DataFrame:
    """The checked fleet table in a file."""
    return check_fleet(read_table(path), assumptions or Assumptions(), path)


def check_fleet(table: pd.DataFrame, assumptions: Assumptions, source: object) -> pd.DataFrame:
    """The columns that the model uses, typed. Faults are reported by the table's index."""
    table = table.rename(columns=lambda name: "_".join(str(name).lower().split()))
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(source, "header", f"column {twice!r} appears twice", "Remove one.")
    loads, rates = curve_columns(table)
    for column in (*REQUIRED, *loads, *rates):
        if column not in table:
            cure = f"Add it; a fleet needs {', '.join(REQUIRED)}, and a heat rate for each load."
            raise InputError(source, "header", f"column {column!r} is missing", cure)
    if table.empty:
        raise InputError(source, "", "there are no units", "Add a row for each unit.")
    cells = _Cells(table, source)
    fleet = pd.DataFrame({"name": cells.text("name")})
    cells.refuse(fleet["name"] == "", "name", "the name is empty", "Name every unit.")
    cells.refuse(fleet["name"].duplicated(), "name", "duplicate name", "Give each unit its own.")
    cells.refuse(fleet["name"].isin(RESERVED_NAMES), "name", "the name is reserved", "Change it.")
    fleet["technology"] = cells.choice("technology", assumptions.technologies, "technologies")
    fleet["fuel"] = cells.choice("fuel", ["gas", *assumptions.fuel_prices], "fuel_prices")
    for column in ("capacity_mw", *loads, *rates):
        fleet[column] = cells.positive(column)
    fleet["cogeneration"] = cells.flag("cogeneration")
    fleet["operating_year"] = cells.year("operating_year")
    fleet["retirement_year"] = cells.year("retirement_year")
    _check_curves(cells, fleet[loads], fleet[rates])
    return fleet.reset_index(drop=True)


def _check_curves(cells: "_Cells", loads: pd.DataFrame, rates: pd.DataFrame) -> None:
    fuel = loads.to_numpy() * rates.to_numpy()
    for k, column in enumerate(loads):
        cure = "Give loads as rising fractions of capacity, the last of them 1."
        cells.refuse(loads[column] > 1 + 1e-6, column, "the load is above 1", cure)
        cure = "Give average heat rates in MMBtu/MWh; Btu/kWh is a thousand times that."
        cells.refuse(rates.iloc[:, k] > 200, rates.columns[k], "the heat rate is too high", cure)
        if k:
            falls = loads[column] < loads.iloc[:, k - 1]
            cells.refuse(falls, column, "the load is below the one before", "List loads rising.")
            cause = "the fuel curve falls: load x heat rate is less than at the point before"
            cells.refuse(fuel[:, k] < fuel[:, k - 1] - 1e-9, rates.columns[k], cause, cure)


class _Cells:
    """Typed columns of a table, with errors that point at a cell."""

    def __init__(self, table: pd.DataFrame, source: object) -> None:
        self.table, self.source = table, source

    def refuse(self, faulty: pd.Series | np.ndarray, column: str, cause: str, cure: str) -> None:
        if faulty.any():
            row = int(np.argmax(faulty))
            place = f"row {self.table.index[row]} ({self.text('name').iloc[row]}), column {column}"
            got = f" (got {self.text(column).iloc[row]!r})"
            raise InputError(self.source, place, cause + got, cure)

    def text(self, column: str) -> pd.Series:
        if column not in self.table:
            return pd.Series("", self.table.index)
        return self.table[column].astype(object).fillna("").astype(str).str.strip()

    def choice(self, column: str, known: Collection[str], setting: str) -> pd.Series:
        given = self.text(column)
        values = given.str.lower().map({name.lower(): name for name in known})
        if values.isna().any():
            cure = suggest(given[values.isna()].iloc[0].lower(), known)
            self.refuse(
                values.isna(), column, f"unknown {column}", f"{cure} Or add it to system.{setting}."
            )
        return values

    def positive(self, column: str) -> pd.Series:
        values = pd.to_numeric(self.table[column], errors="coerce").astype(float)
        self.refuse(~np.isfinite(values), column, "not a number", "Give a number.")
        self.refuse(values <= 0, column, "negative or zero", "Give a positive number.")
        return values

    def flag(self, column: str) -> pd.Series:
        values = self.text(column).str.lower().map(_TRUTH)
        self.refuse(values.isna(), column, "neither true nor false", "Write true or false.")
        return values.astype(bool)

    def year(self, column: str) -> pd.Series:
        given = self.text(column)
        values = pd.to_numeric(given, errors="coerce").astype(float)
        faulty = (given != "") & ~values.between(1800, 2300)
        self.refuse(faulty, column, "not a year", "Give four digits, or leave it empty.")
        return values


def in_service(fleet: pd.DataFrame, year: int) -> pd.DataFrame:
    """The units that ran in `year`."""
    absent = (fleet["operating_year"] > year) | (fleet["retirement_year"] < year)
    return fleet[~absent].reset_index(drop=True)

"""Power curves from users' tables and from `.pow` files."""

import codecs
import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from ucsim.errors import InputError
from ucsim.inputs import read_table
from ucsim.wind.curve import PowerCurve

POW_HEADER_LINES = 5
POW_SPEEDS = 30
POW_BYTES = 8192
MAX_SPEED_M_PER_S = 75.0


def read_power_curve(path: str | Path) -> PowerCurve:
    """The curve in a table of speed (m/s) and power (any unit), or in a `.pow` file.

    The rating is the table's greatest power, and the turbine stops beyond its last row.
    """
    numbers = _numbers_under_title(Path(path))
    if len(numbers) >= POW_HEADER_LINES - 1 or Path(path).suffix.lower() == ".pow":
        return _from_pow(path, numbers)
    table = read_table(path)
    speed = _column(path, table, "speed", r"speed|m/s|velocity|^(wind|ws|v)\b")
    power = _column(path, table, "power", r"power(?!.?coef)|output|(\b|_)[km]w\b|^p\b")
    if re.search(r"km/?h|kph|mph|knot", str(speed.name), re.IGNORECASE):
        raise InputError(path, f"column {speed.name!r}", "not in m/s", "Convert the speeds.")
    curve = _checked(path, speed.to_numpy(), power.to_numpy())
    return replace(curve, notes=(*table.attrs.get("notes", ()), *curve.notes))


def _numbers_under_title(path: Path) -> list[float]:
    """The lines after the first, for as long as each holds one number, as a `.pow` file's do."""
    try:
        with path.open("rb") as file:
            head = file.read(POW_BYTES)
    except OSError as error:
        raise InputError(path, "", error.strerror or str(error), "Check the path.") from None
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if wide else "latin-1", errors="replace")
    cells = [cell for line in text.splitlines()[1:] if (cell := line.strip("\"' \t"))]
    return [float(cell) for cell in takewhile(re.compile(r"-?\d+\.?\d*").fullmatch, cells)]


def _from_pow(path: str | Path, numbers: list[float]) -> PowerCurve:
    """After the name: diameter, an unused value, cut-out, cut-in, then kW at 1 to 30 m/s."""
    header, power_kw = numbers[: POW_HEADER_LINES - 1], numbers[POW_HEADER_LINES - 1 :][:POW_SPEEDS]
    if len(power_kw) < POW_SPEEDS:
        raise InputError(
            path,
            f"line {len(numbers) + 2}",
            "a number is missing",
            "A .pow file has a name, four numbers, then kW at 1 to 30 m/s, one to a line.",
        )
    cut_out, cut_in = header[2:]
    if not 0 <= cut_in < cut_out:
        cause = f"cut-out {cut_out:g} m/s is not above cut-in {cut_in:g} m/s"
        raise InputError(path, "lines 4 and 5", cause, "Give the cut-out first.")
    listed = np.arange(1.0, POW_SPEEDS + 1)
    speeds = np.unique(np.clip(listed, cut_in, cut_out))
    return _checked(path, speeds, np.interp(speeds, listed, power_kw))


def _column(path: str | Path, table: pd.DataFrame, what: str, pattern: str) -> pd.Series:
    names = [name for name in table if re.search(pattern, str(name), re.IGNORECASE)]
    if len(names) != 1:
        found = ", ".join(repr(str(name)) for name in names or table.columns[:30])
        cause = f"{'several columns' if names else 'no column'} of {what} among {found}"
        raise InputError(path, "header", cause, "Keep one column 'speed' and one 'power'.")
    cells = table[names[0]]
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    if len(bad := cells[~np.isfinite(values)]):
        place = f"row {bad.index[0]}, column {names[0]!r}"
        cause = "no value" if pd.isna(bad.iloc[0]) else f"'{bad.iloc[0]}' is not a number"
        raise InputError(path, place, cause, "Correct that cell.")
    return values


def _checked(path: str | Path, speeds: np.ndarray, power: np.ndarray) -> PowerCurve:
    order = np.argsort(speeds, kind="stable")
    speeds, power = speeds[order], power[order]
    if len(speeds) < 2 or power.max() <= 0:
        cause = "a curve needs two rows or more, and some power above zero"
        raise InputError(path, "power", cause, "List the power from cut-in to cut-out.")
    if speeds[0] < 0 or speeds[-1] > MAX_SPEED_M_PER_S:
        cause = f"speeds run from {speeds[0]:g} to {speeds[-1]:g}"
        raise InputError(path, "speed", cause, f"Give them in m/s, 0 to {MAX_SPEED_M_PER_S:g}.")
    # Two rows at one speed may draw the cliff at cut-out; elsewhere they contradict each other.
    if (twice := (np.diff(speeds) == 0) & (np.diff(power) != 0) & (power[1:] > 0)).any():
        cause = f"two powers at {speeds[1:][twice][0]:g} m/s"
        raise InputError(path, "speed", cause, "Keep one row for each speed.")
    notes = []
    if power.min() < 0:
        notes.append("The power curve's negative values (the turbine's own use) count as zero.")
    if power[-1] > 0 and speeds[-1] < 25:
        notes.append(f"The power curve ends at {speeds[-1]:g} m/s; above that the turbine stops.")
    return PowerCurve(speeds, np.maximum(power, 0) / power.max(), tuple(notes))

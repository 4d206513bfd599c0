"""The reader's interface, for clean files and ERCOT's layouts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import model_validator

from ucsim.errors import InputError, suggest
from ucsim.inputs.options import SeriesOptions

RESERVES = {
    "REGUP": "regulation_up",
    "REGDN": "regulation_down",
    "RRS": "spinning",
    "NSPIN": "non_spinning",
}


def read_table(path: str | Path) -> pd.DataFrame:
    """A table that is no time series, indexed by the file's row numbers."""
    if Path(path).read_bytes()[:2] in (b"PK", b"\xd0\xcf"):
        sheets = list(pd.read_excel(path, sheet_name=None, engine="calamine").values())
        columns = list(max(sheets, key=len).columns[:5])
        table = pd.concat([s for s in sheets if list(s.columns[:5]) == columns], ignore_index=True)
    else:
        table = pd.read_csv(path)
    table.index += 2
    return table.rename(columns=lambda name: str(name).strip())


def _read(path: str | Path, options: SeriesOptions) -> pd.DataFrame:
    table = read_table(path)
    zone = options.timezone or ("America/Chicago" if "ercot" in str(path).lower() else "UTC")
    if "Settlement Point" in table:
        table = table[table["Settlement Point"] == options.location].iloc[:, :5]
    first = pd.Timestamp(table.iloc[0, 0]).tz_localize(None).tz_localize(zone).tz_convert("UTC")
    table.index = pd.date_range(first, periods=len(table), freq="h", name="time")
    table = table.select_dtypes("number").astype(float)
    table.attrs = {"notes": [], "timezone": zone}
    return table


def read_columns(path: str | Path, columns: Sequence[str], **options: Any) -> pd.DataFrame:
    """Several columns of one file, under the names asked for."""
    table = _read(path, SeriesOptions(**options))
    for name in columns:
        if name not in table:
            raise InputError(path, "header", f"no column {name!r}", suggest(name, table))
    return table[list(columns)]


def read_series(path: str | Path, **options: Any) -> pd.Series:
    """One series on interval starts in UTC. `options` are the fields of `SeriesOptions`."""
    chosen = SeriesOptions(**options)
    table = _read(path, chosen)
    name = chosen.column or chosen.location
    return table[name] if name in table else table.iloc[:, 0]


def read_reserve_prices(path: str | Path, *, required: bool = True, **options: Any) -> pd.DataFrame:
    """The reserve products that a file prices; no columns if it has none and none is required."""
    table = _read(path, SeriesOptions(**options)).rename(columns=RESERVES)
    found = [name for name in RESERVES.values() if name in table]
    if required and not found:
        raise InputError(path, "header", "no reserve prices", "Name columns like regulation_up.")
    return table[found]


def read_fuel_prices(path: str | Path, index: pd.DatetimeIndex, timezone: str) -> pd.Series:
    """Daily fuel prices on `index`, carried forward by local delivery date."""
    table = read_table(path).dropna()
    daily = pd.Series(table.iloc[:, 1].to_numpy(float), pd.to_datetime(table.iloc[:, 0]))
    dates = index.tz_convert(timezone).tz_localize(None).normalize()
    prices = pd.Series(daily.sort_index().asof(dates).to_numpy(), index, name="fuel")
    prices.attrs = {"notes": [], "timezone": timezone}
    return prices


def join_series(parts: Mapping[str, pd.Series | pd.DataFrame]) -> pd.DataFrame:
    """Series (named by their key) and frames (keeping their columns) on their common time."""
    named = [p.rename(key) if isinstance(p, pd.Series) else p for key, p in parts.items()]
    joined = pd.concat(named, axis=1, join="inner")
    joined.attrs = named[0].attrs
    return joined


class SeriesFile(SeriesOptions):
    """A series in a file. A bare string is short for `{file: ...}`."""

    file: str
    """The file, relative to the study's `data`."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"file": str(given)} if isinstance(given, str | Path) else given

    def options(self) -> dict[str, Any]:
        """These settings as keywords for any of the readers."""
        return self.model_dump(exclude={"file"}, exclude_defaults=True)

    def read(self, path: str | Path) -> pd.Series:
        """The series, from the file's resolved path."""
        return read_series(path, **self.options())

    def read_columns(self, path: str | Path, columns: Sequence[str]) -> pd.DataFrame:
        """Several columns, from the file's resolved path."""
        return read_columns(path, columns, **self.options())

"""One kind of a network's components, read as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from ucsim.errors import InputError, suggest
from ucsim.market.axes import narrow
from ucsim.market.problem import Flags, Floats, Integers


def scaled(per_unit: Floats, size: Floats) -> Floats:
    """`per_unit` times `size`, where zero times an infinite size is zero."""
    if np.isinf(size).any():
        size = np.where(per_unit == 0, 0.0, size)
    return per_unit * size


@dataclass(frozen=True)
class Table:
    """The active components of one kind, over a span of the snapshots."""

    network: pypsa.Network
    component: str
    span: slice | Integers
    source: str

    @cached_property
    def rows(self) -> pd.DataFrame:
        static = self.network.c[self.component].static
        if "active" not in static or static["active"].all():
            return static
        return static[static["active"].astype(bool)]

    @cached_property
    def names(self) -> np.ndarray:
        return self.rows.index.to_numpy(object)

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.snapshots)

    @cached_property
    def snapshots(self) -> pd.Index:
        return self.network.snapshots[self.span]

    @cached_property
    def _frames(self) -> Any:
        return self.network.c[self.component].dynamic

    def _given(self, attribute: str) -> Iterator[Floats]:
        yield self.number(attribute)
        if (frame := self._frames.get(attribute)) is not None and not frame.empty:
            yield frame.to_numpy(float)

    def is_set(self, attribute: str, default: float = np.nan) -> bool:
        """Whether any value, static or in a series, is neither `default` nor empty."""
        return any((~np.isnan(x) & (x != default)).any() for x in self._given(attribute))

    def is_negative(self, attribute: str) -> bool:
        return any((values < 0).any() for values in self._given(attribute))

    def refuse(self, faulty: np.ndarray, attribute: str, cause: str, cure: str) -> None:
        """Raise about the first component that has any true entry in `faulty`."""
        if faulty.any():
            name = self.names[np.argwhere(faulty)[0][0]]
            raise InputError(self.source, f"{self.component} {name!r}, {attribute}", cause, cure)

    def number(self, attribute: str, default: float = np.nan) -> Floats:
        """A static column; `default` where it is absent or empty."""
        if attribute not in self.rows or not len(self.rows):
            return np.full(len(self.rows), default)
        given = self.rows[attribute]
        if given.dtype.kind in "fiub":
            values = given.to_numpy(float)
            return np.where(np.isnan(values), default, values)
        given = given.replace("", np.nan)
        values = pd.to_numeric(given, errors="coerce").to_numpy(float)
        faulty = np.isnan(values) & given.notna().to_numpy()
        self.refuse(faulty, attribute, "not a number", "Give a number.")
        return np.where(np.isnan(values), default, values)

    def amount(self, attribute: str, default: float = 0.0) -> Floats:
        """A static column that is finite and not negative."""
        values = self.number(attribute, default)
        faulty = ~np.isfinite(values) | (values < 0)
        self.refuse(faulty, attribute, "negative or not finite", "Give a number from zero up.")
        return values

    def size(self, attribute: str) -> Floats:
        """(component, 1): a capacity, which may be infinite."""
        values = self.number(attribute, 0.0)
        self.refuse(values < 0, attribute, "negative capacity", "Give a capacity from zero up.")
        return values[:, None]

    def within(self, attribute: str, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """The limits, closed in on the set points where there are any."""
        if not self.is_set(attribute):
            return least, most
        wanted = self.series(attribute)
        self.refuse(np.isinf(wanted), attribute, "it is infinite", "Give a number, or none.")
        nearest = wanted.clip(least, most)
        wanted = np.where(abs(wanted - nearest) < 1e-6, nearest, wanted)
        return np.fmax(least, wanted), np.fmin(most, wanted)

    def reachable(self, attribute: str, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """As `within`, for a component that cannot avoid its limits by stopping."""
        inner = self.within(attribute, least, most)
        outside = (inner[0] > inner[1]) & (least <= most)
        self.refuse(outside, attribute, "a set point is outside the limits", "Move or remove it.")
        return inner

    def flag(self, attribute: str) -> Flags:
        if attribute not in self.rows or not len(self.rows):
            return np.zeros(len(self.rows), bool)
        if self.rows[attribute].dtype in (bool, float, int):
            return self.rows[attribute].to_numpy() == 1
        return self.rows[attribute].astype(str).str.lower().isin(["true", "1", "1.0"]).to_numpy()

    def text(self, attribute: str) -> np.ndarray:
        if attribute not in self.rows or not len(self.rows):
            return np.full(len(self.rows), "", object)
        return self.rows[attribute].fillna("").astype(str).to_numpy(object)

    def series(self, attribute: str, default: float = np.nan) -> Floats:
        """(component, snapshot): the time series where there is one, else the static value. It
        must not be written to."""
        values = self.over_time(self.number(attribute, default)[:, None])
        frame = self._frames.get(attribute)
        if frame is not None and not frame.empty:
            row = self.rows.index.get_indexer(frame.columns)
            inside, values = frame.reindex(self.snapshots), values.copy()
            values[row[row >= 0]] = inside.to_numpy(float).T[row >= 0]
        return values

    def over_time(self, values: np.ndarray) -> np.ndarray:
        """(component, snapshot), from that or from one column."""
        return values if values.shape == self.shape else np.broadcast_to(values, self.shape)

    def finite(self, attribute: str, default: float = np.nan) -> Floats:
        """A series with no holes."""
        values = self.series(attribute, default)
        cure = "Give a finite number for every snapshot."
        self.refuse(~np.isfinite(narrow(values)), attribute, "a value is missing or infinite", cure)
        return values

    def bus(self, attribute: str = "bus", *, optional: bool = False) -> Integers:
        """Positions among the buses; -1 where an `optional` one is not given."""
        if not len(self.rows):
            return np.zeros(0, np.int64)
        buses = self.network.c["Bus"].static.index
        position = buses.get_indexer(self.rows[attribute])
        unknown = (position < 0) & (self.text(attribute) != "" if optional else True)
        if unknown.any():
            name = str(self.rows[attribute].iloc[unknown.argmax()])
            self.refuse(unknown, attribute, f"there is no bus {name!r}", suggest(name, buses))
        return position.astype(np.int64)

    def fuel_price_change(self) -> Floats:
        """$/MMBtu by which the fuel at a component's bus is dearer than its offers assume. It
        has one column if that does not change with time."""
        change, fuels = np.zeros((len(self.rows), 1)), self.text("fuel")
        buses = Table(self.network, "Bus", self.span, self.source)
        assumed = self.number("fuel_price")
        for fuel in set(fuels[np.isfinite(assumed)]):
            if f"{fuel}_price" in self.network.c["Bus"].dynamic:
                burns, price = (fuels == fuel) & np.isfinite(assumed), buses.series(f"{fuel}_price")
                if (price == price[:, :1]).all():
                    price = price[:, :1]
                elif change.shape != self.shape:
                    change = change.repeat(self.shape[1], axis=1)
                change[burns] = np.nan_to_num(price[self.bus()[burns]] - assumed[burns, None])
        return change

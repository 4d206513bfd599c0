"""Reserve and fuel prices, which go with a series of energy prices."""

from typing import Any

import numpy as np
import pandas as pd

from ucsim.inputs.cells import Kind
from ucsim.inputs.faults import about, listing, refusal
from ucsim.inputs.files.unpack import Paths
from ucsim.inputs.joining import join_series
from ucsim.inputs.loading import Content, describe, provenance
from ucsim.inputs.names import same_names
from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.products import RESERVE_PRODUCTS, fuel_columns, reserve_product
from ucsim.inputs.reading import Reading
from ucsim.inputs.selection import Choices
from ucsim.inputs.series import open_source, take_series
from ucsim.inputs.source import Source
from ucsim.inputs.time.gaps import MAX_CARRIED_DAYS
from ucsim.inputs.time.spelling import DAY
from ucsim.inputs.time.zones import as_datetime, as_seconds, offsets_at
from ucsim.settings import parse

# Long enough for the holidays with which a year's file of trading days begins and ends.
_MAX_DAYS_BEYOND_FILE = 5


def _products(choices: Choices) -> dict[str, str]:
    """The file's name for each reserve product: a header, or else a row label."""
    filled = [column for column in choices.values if choices.table.kinds[column] is Kind.NUMBER]
    for names in (choices.headers(filled), *(labels.names for labels in choices.labels[:-1])):
        found: dict[str, list[str]] = {product: [] for product in RESERVE_PRODUCTS}
        for name in names[:1000]:
            if product := reserve_product(name):
                found[product].append(name)
        for product, given in found.items():
            if len(given) > 1:
                raise refusal("", f"{listing(given)} all name {product}", "Keep one of them.")
        if any(found.values()):
            return {product: given[0] for product, given in found.items() if given}
    return {}


def read_reserve_prices(path: Paths, *, required: bool = True, **options: Any) -> pd.DataFrame:
    """Those of `regulation_up`, `regulation_down`, `spinning` and `non_spinning` that a file has.

    A file with none is refused or, unless `required`, gives an empty frame. `options` are those of
    `read_series`. `column` is ignored, and so is a `location` in a file of system-wide prices.
    """
    chosen = parse(SeriesOptions, options, describe(path))
    with about(describe(path)), Content.of(path) as content:
        choices = open_source(content, chosen).choices
        products = _products(choices)
        if not products and required:
            cause = f"no reserve prices are found among {listing(choices.headers(choices.values))}"
            cure = f"Name them {', '.join(RESERVE_PRODUCTS)}, or REGUP, REGDN, RRS, NSPIN."
            raise refusal("header", cause, cure)
        if not products:
            return pd.DataFrame()
        places = (chosen.location,) if isinstance(chosen.location, str) else chosen.location or ()
        if not any(same_names(p, labels.names) for p in places for labels in choices.labels):
            chosen = chosen.model_copy(update={"location": None})
        each = {p: chosen.model_copy(update={"column": name}) for p, name in products.items()}
        return join_series({p: take_series(content, each[p], path) for p in products})


def _carry_forward(
    quotes: Reading, wanted: np.ndarray, refuse_gaps: bool, notes: list[str]
) -> np.ndarray:
    """The last quote at or before each wanted time."""
    times = quotes.values.index.to_numpy()
    spacing = np.median(np.diff(times)) if len(times) > 1 else DAY
    lasts = min(spacing, MAX_CARRIED_DAYS * DAY) + _MAX_DAYS_BEYOND_FILE * DAY
    latest = np.searchsorted(times, wanted, side="right") - 1
    age = wanted - times[latest.clip(0)]
    too_old = age >= np.where(latest == len(times) - 1, lasts, (MAX_CARRIED_DAYS + 1) * DAY)
    if (uncovered := wanted[too_old | (age < -_MAX_DAYS_BEYOND_FILE * DAY)]).size:
        first, last, lacking = (as_datetime(t).date() for t in (*times[[0, -1]], uncovered[0]))
        cause = f"there is no price for {lacking}; the file runs from {first} to {last}"
        if refuse_gaps:
            raise refusal("", cause, "Use a file that covers the period, or give a constant price.")
        notes.append(f"warning: {cause}")
    if (latest < 0).any():
        notes.append("warning: the first price is also used for the days before it")
    if carried := len(np.unique(wanted[age >= DAY] // DAY)):
        notes.append(f"the last price is carried forward to {carried:,} days that have none")
    return quotes.values.to_numpy()[latest.clip(0)]


def _fuel_quotes(source: Source, options: SeriesOptions) -> Reading:
    if isinstance(options.location, tuple):
        raise refusal("location", "fuel prices come from one location", "Name only one.")
    fuels = fuel_columns(source.choices.headers(source.choices.values))
    if len(fuels) == 1 and not (options.column or options.location):
        return source.read(None, fuels[0])
    return source.read(options.location, options.column)


def read_fuel_prices(
    path: Paths, index: pd.DatetimeIndex, timezone: str, **options: Any
) -> pd.Series:
    """The fuel price of each interval in `index`: the last quoted by its date in `timezone`.

    An index without zone is in UTC. The file may be daily, weekly or monthly, or have times of day.
    `options` are those of `read_series`.
    """
    chosen = parse(SeriesOptions, options, describe(path))
    zone = parse(SeriesOptions, {"timezone": timezone}, describe(path)).timezone or "UTC"
    wanted = as_seconds(index.tz_convert("UTC") if index.tz else index)
    with about(describe(path)), Content.of(path) as content:
        quotes = _fuel_quotes(open_source(content, chosen), chosen)
        if quotes.daily or quotes.zone.assumed:  # Then its times are those of the local clock.
            wanted = wanted + offsets_at(zone, wanted) - offsets_at(quotes.clock, wanted)
        notes = list(quotes.notes)
        values = _carry_forward(quotes, wanted, chosen.gaps != "fill", notes)
    prices = pd.Series(values, index, name="fuel")
    prices.attrs = {**provenance(path, notes), "timezone": zone}
    return prices

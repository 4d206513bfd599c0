"""Prices of reserve products."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ucsim.inputs.faults import about, listing, refusal
from ucsim.inputs.files.unpack import Paths
from ucsim.inputs.joining import join_series
from ucsim.inputs.loading import Content, describe, provenance
from ucsim.inputs.names import containing_names, same_names
from ucsim.inputs.options import SeriesOptions
from ucsim.inputs.products import ALWAYS_PRICED, RESERVES, is_beside_reserves
from ucsim.inputs.selection import Choices
from ucsim.inputs.series import open_source, take_series
from ucsim.inputs.source import SeriesSource
from ucsim.settings import parse


def _among(choices: Choices, names: list[str], own: Mapping[str, str]) -> dict[str, str]:
    """The file's name for each product that `names` hold. The user's own names come first."""
    found: dict[str, list[str]] = {product: [] for product in (*RESERVES, *own)}
    for product, wanted in own.items():
        places = same_names(wanted, names) or containing_names(wanted, names)
        found[product] = [names[i] for i in places]
    taken = {name for given in found.values() for name in given}
    named = {product for product, given in found.items() if given}
    for name in names[:1000]:
        known = choices.product_of(name)
        if known and name not in taken and known not in named:
            found[known].append(name)
    for product, given in found.items():
        if len(given) > 1:
            raise refusal("", f"{listing(given)} all name {product}", "Keep one of them.")
    return {product: given[0] for product, given in found.items() if given}


def _find(choices: Choices, own: Mapping[str, str]) -> tuple[dict[str, str], list[str]]:
    """The products, among the headers or else the row labels, and the names beside them."""
    headers = choices.headers(choices.filled)
    rows = ([*{n.casefold(): n for n in each.names}.values()] for each in choices.labels[:-1])
    for names in (headers, *rows):
        if found := _among(choices, names, own):
            read = {name.casefold() for name in found.values()}
            return found, [name for name in names if name and name.casefold() not in read]
    return {}, headers


def _selection(
    source: SeriesSource, options: SeriesOptions, found: Mapping[str, str], notes: list[str]
) -> SeriesOptions:
    """`options` without a `location` or `column` that applies only to the energy prices."""
    choices, publisher = source.choices, source.publisher
    headers = choices.headers(choices.filled)
    headers = [] if set(headers) & set(found.values()) else headers
    labels = [name for each in choices.labels for name in each.names if name not in found.values()]
    places = (options.location,) if isinstance(options.location, str) else options.location or ()
    location = options.location
    if not any(same_names(place, labels) or containing_names(place, headers) for place in places):
        location = None
    if publisher and publisher.whole_system in labels:
        if location is None:
            location = publisher.whole_system
            notes.append(f"reserve prices are those of {location!r}; `location` names another")
        elif publisher.nested_regions and not same_names(publisher.whole_system or "", places):
            notes.append(
                f"warning: a plant in {listing(places)} is also paid the prices of the regions"
                f" around it, such as {publisher.whole_system!r}; give them all as `location`"
            )
    column = options.column if containing_names(options.column or "", headers) else None
    return options.model_copy(update={"location": location, "column": column})


def _take(content: Content, options: SeriesOptions, path: Paths, name: str) -> pd.Series:
    """One product's prices. Those of regions that lie within one another add up."""
    prices = take_series(content, options, path, name)
    publisher = open_source(content, options).publisher
    notes = prices.attrs["notes"]
    if publisher and publisher.nested_regions and isinstance(options.location, tuple):
        prices *= len(options.location)
        notes[:] = [note.replace("values are the mean", "values are the sum") for note in notes]
    prices.attrs["notes"] = notes
    return prices


def read_reserve_prices(
    path: Paths,
    *,
    required: bool = True,
    products: Mapping[str, str] | Iterable[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """The price of each reserve product in a file, per MW and hour, on UTC.

    Parameters
    ----------
    path
        A file, a folder, a pattern or a list of them.
    required
        Whether a file with no product is refused. If not, it gives an empty frame.
    products
        Products to read beside those that ucsim knows: their names, or a mapping from each name
        to the file's header or row label. One that the file lacks is left out, with a note.
    **options
        Those of `read_series`. A `location` is ignored in a file of system-wide prices.
        `column` chooses among several columns of prices, where rows name the products.

    Returns
    -------
    pandas.DataFrame
        A column for each product. It spans the time for which `regulation_up`, `regulation_down`,
        `spinning` and `non_spinning` all have prices; others are NaN where they have none.
        `attrs["products"]` gives each one's `column` in the file, its `direction` (up, down,
        both or None) and the `block_hours` for which it is sold, if the file shows them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "reserves.csv"
    >>> _ = path.write_text("time,RRS,FFR\\n2024-05-01 00:00Z,4,9\\n2024-05-01 01:00Z,6,\\n")
    >>> read_reserve_prices(path, products={"fast": "FFR"}).to_dict("list")
    {'spinning': [4.0, 6.0], 'fast': [9.0, nan]}
    """
    chosen = parse(SeriesOptions, options, describe(path))
    own = dict(products) if isinstance(products, Mapping) else {name: name for name in products}
    with about(describe(path)), Content.of(path) as content:
        source = open_source(content, chosen)
        found, others = _find(source.choices, own)
        if not found and required:
            cause = f"no reserve prices are found among {listing(others)}"
            cure = f"Name them {', '.join(ALWAYS_PRICED)}, or REGUP, REGDN, RRS, NSPIN."
            raise refusal("header", cause, cure)
        if not found:
            return pd.DataFrame()
        notes = [f"there is no {own[p]!r} for {p}" for p in own if p not in (*found, *RESERVES)]
        selected = _selection(source, chosen, found, notes)
        parts = {product: _take(content, selected, path, found[product]) for product in found}
    # The join notes the period in which each product has prices, so drop the reader's own note.
    for product in parts.keys() - ALWAYS_PRICED:
        attrs = parts[product].attrs
        attrs["notes"] = [
            note for note in attrs["notes"] if "the ends of the file lack" not in note
        ]
    prices = join_series(parts, partial=[p for p in parts if p not in ALWAYS_PRICED])
    prices.attrs["products"] = {
        product: {
            "column": found[product],
            "direction": RESERVES[product].direction if product in RESERVES else None,
            "block_hours": part.attrs.get("block_hours"),
        }
        for product, part in parts.items()
    }
    energy = [name for name in (chosen.location, chosen.column) if isinstance(name, str)]
    unread = [
        name
        for name in others
        if not is_beside_reserves(name) and not any(same_names(e, [name]) for e in energy)
    ]
    if unread:
        notes.append(f"not read, as no reserve product that ucsim knows: {listing(unread)}")
    prices.attrs["notes"] += provenance(path, notes)["notes"]
    return prices

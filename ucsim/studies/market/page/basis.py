"""What the money in a report rests on: the plant, its cost of new entry, the currency."""

from collections.abc import Iterator

import xarray as xr

from ucsim.finance.entry import Economics
from ucsim.results.money import DOLLARS
from ucsim.studies.market.findings import setting
from ucsim.studies.market.settings import MarketStudy

_ENTRY_COSTS = ("entry_cost_low_per_kw_year", "entry_cost_high_per_kw_year")


def _has_default_entry_cost(study: MarketStudy, results: xr.Dataset) -> bool:
    return all(
        (setting(study, results, f"economics.{name}") == getattr(Economics(), name)).all()
        for name in _ENTRY_COSTS
    )


def lacks_entry_cost(study: MarketStudy, results: xr.Dataset) -> bool:
    """Whether the plant is a battery, and the only cost of entry at hand is compressed air's."""
    is_battery = study.plant.swing or study.plant.preset in ("battery", "lithium-ion")
    is_one_plant = "plant.preset" not in study.grid
    return bool(is_battery) and is_one_plant and _has_default_entry_cost(study, results)


def plant_in_words(study: MarketStudy) -> str:
    """A sentence that names the plant valued; none if the grid varies it."""
    if any(axis.partition(".")[0] == "plant" for axis in study.grid):
        return ""
    changes = study.plant.model_dump()
    file, preset = changes.pop("file", None), changes.pop("preset", "default")
    name = f"that of {file}" if file else f"the preset {preset}"
    name += ", of compressed air" * (not file and preset == "default")
    return f" The plant is {name}{', with the changes in the settings' * bool(changes)}."


def own_texts(study: MarketStudy, results: xr.Dataset) -> Iterator[str]:
    """All that the user may have worded: the settings, and the names in the network."""
    labels = [index.tolist() for index in results.indexes.values() if index.dtype.kind == "O"]
    return _texts([study.model_dump(mode="json"), labels, results.attrs.get("storage_bus")])


def _texts(given: object) -> Iterator[str]:
    if isinstance(given, str):
        yield given
    elif isinstance(given, dict | list | tuple):
        for inner in given.items() if isinstance(given, dict) else given:
            yield from _texts(inner)


def notices(study: MarketStudy, results: xr.Dataset) -> list[str]:
    found = []
    if study.network and not study.currency:
        found.append(
            "Money is the network's own, and is written $ until the key currency names it."
        )
    if study.currency not in (None, DOLLARS):
        found.append(
            f"Costs that are left at their defaults, under plant and economics, are US dollars "
            f"counted as {study.currency} one for one."
        )
    is_searched = study.search and not study.candidates
    if lacks_entry_cost(study, results) and (is_searched or "storage_gw" in study.grid):
        found.append(
            "The supportable capacity in the results rests on compressed air's cost of new entry, "
            "as the study gives none for this battery."
        )
    return found

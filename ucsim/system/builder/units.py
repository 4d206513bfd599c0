"""From generators to the units that are committed."""

from collections.abc import Iterable, Iterator
from math import ceil
from pathlib import Path
from typing import Any

import pandas as pd

from ucsim.errors import InputError
from ucsim.system.assumptions import Assumptions
from ucsim.system.builder.curves import curve_of, read_fits
from ucsim.system.builder.inventory import choose, read_generators
from ucsim.system.fleet import check_fleet

SMALLEST_UNIT_MW = 10
LARGEST_BLOCK_MW = 900
LARGEST_GENERATOR_MW = 5000
"""Several times the largest that exists; more is a fault in the file."""


def build_fleet(
    generators: str | Path,
    heat_rates: str | Path | None = None,
    *,
    plants: str | Path | Iterable[int] | None = None,
    authority: str | None = None,
    year: int | None = None,
) -> pd.DataFrame:
    """A fleet table from a workbook of Form EIA-860M and NREL's `Final_Fits.csv`.

    `plants` are EIA plant numbers, or a file of them such as eGRID's plant sheet; `authority` is a
    balancing authority's code. With `year`, the fleet is all that ran in it. Without `heat_rates`,
    each technology has a constant one. `attrs["notes"]` says what was left out.
    """
    notes: list[str] = []
    chosen = choose(read_generators(generators, year, notes), generators, plants, authority)
    if (chosen["capacity_mw"] > LARGEST_GENERATOR_MW).any():
        place = f"plant {chosen['plant_id'].iloc[chosen['capacity_mw'].argmax()]:.0f}"
        cause = f"a generator is above the limit of {LARGEST_GENERATOR_MW:,} MW"
        raise InputError(generators, place, cause, "Give capacities in MW.")
    thermal = chosen[chosen["technology"].notna()]
    units = [unit for unit in _units(thermal) if unit["capacity_mw"] >= SMALLEST_UNIT_MW]
    if not units:
        cause = f"there is no thermal unit of {SMALLEST_UNIT_MW} MW or more at these plants"
        raise InputError(generators, "", cause, "Check the plants and the year.")
    fits = read_fits(heat_rates, notes) if heat_rates else None
    at_plants = thermal["plant_id"].unique()
    fleet = pd.DataFrame([unit | curve_of(unit, fits, at_plants) for unit in units])
    fleet = fleet.drop(columns="generator").sort_values(["technology", "name"], ignore_index=True)
    repeat = fleet.groupby("name").cumcount()
    fleet["name"] += repeat.map(lambda count: f" ({count + 1})" if count else "")
    check_fleet(fleet, Assumptions(), generators)

    left_out = chosen[chosen["technology"].isna()].groupby("kind")["capacity_mw"].sum()
    small_mw = thermal["capacity_mw"].sum() - fleet["capacity_mw"].sum()
    left_out[f"units under {SMALLEST_UNIT_MW} MW"] = small_mw
    notes += [f"left out: {mw:,.0f} MW of {kind}" for kind, mw in left_out.items() if mw >= 1]
    fleet = fleet.astype(dict.fromkeys(("plant_id", "operating_year", "retirement_year"), "Int64"))
    fleet.attrs = {"notes": notes}
    return fleet


def _units(generators: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """A combined-cycle plant is equal blocks, and cogeneration or engines one unit a plant."""
    keys = ["plant_id", "technology", "fuel", "cogeneration"]
    for (_, technology, _, cogeneration), group in generators.groupby(keys):
        label = str(technology).upper()
        if technology == "ngcc":
            blocks = ceil(group["capacity_mw"].sum() / LARGEST_BLOCK_MW)
            yield from (_unit(group, f"CC{block + 1}", blocks) for block in range(blocks))
        elif cogeneration or technology == "ic":
            yield _unit(group, label)
        else:
            for row, name in enumerate(group["generator"]):
                yield _unit(group.iloc[[row]], f"{label} {name}")


def _unit(generators: pd.DataFrame, label: str, parts: int = 1) -> dict[str, Any]:
    ordered = generators.sort_values("operating_year")
    built_mw = ordered["capacity_mw"].cumsum()
    first = ordered[built_mw >= built_mw.iloc[-1] / 2].iloc[0]
    return {
        "name": f"{first['plant']} {label}",
        "technology": first["technology"],
        "fuel": first["fuel"],
        "capacity_mw": round(built_mw.iloc[-1] / parts, 1),
        "cogeneration": bool(first["cogeneration"]),
        "operating_year": first["operating_year"] // 1,  # by when half of it had been built
        "retirement_year": generators["retirement_year"].max(skipna=False) // 1,
        "plant_id": first["plant_id"] // 1,
        "generator": first["generator"] if len(generators) == 1 else None,
    }

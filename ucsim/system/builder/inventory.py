"""Generators from Form EIA-860M, and plants from eGRID."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ucsim.errors import InputError, suggest
from ucsim.inputs import read_table
from ucsim.system.builder.sources import Source

_INVENTORY = "a workbook of Form EIA-860M, such as december_generator2015.xlsx"
_PLANT_ID = ("ORISPL", "Plant ID", "Plant Code", "DOE/EIA ORIS plant or facility code")
_AUTHORITY = ("Balancing Authority Code", "BACODE")
_OUT_OF_SERVICE, _BEING_BUILT = ("(OS)",), ("(U)", "(V)", "(TS)")

FUELS = {
    **{"NG": "gas", "NUC": "uranium", "LIG": "lignite", "SUB": "subbituminous"},
    **dict.fromkeys(("BIT", "RC", "WC", "ANT"), "bituminous"),
    **dict.fromkeys(("DFO", "RFO", "KER", "JF"), "oil"),
    "WDS": "biomass",
}
"""By energy source code."""
_TECHNOLOGY_BY_FUEL = {
    **{"uranium": "nuclear", "biomass": "biomass"},
    **dict.fromkeys(("lignite", "subbituminous", "bituminous"), "coal"),
}
_TECHNOLOGY_BY_PRIME_MOVER = {
    **{"ST": "ngb", "GT": "ct", "IC": "ic"},
    **dict.fromkeys(("CA", "CT", "CS", "CC"), "ngcc"),
}


def read_generators(path: str | Path, year: int | None, notes: list[str]) -> pd.DataFrame:
    """The generators of `year`, or those in service at the inventory's date.

    `technology` and `fuel` are NaN for kinds that a fleet table does not hold.
    """
    listed = _sheet(path, "Operating")
    parts = [listed[~listed["status"].str.startswith(_OUT_OF_SERVICE)]]
    if year is None:
        return parts[0].assign(retirement_year=float("nan"))
    latest = listed["operating_year"].max()
    if year > latest:
        planned = _sheet(path, "Planned")
        parts.append(planned[planned["status"].str.startswith(_BEING_BUILT)])
        notes.append(
            f"warning: the inventory ends in {latest:.0f}, so {year} rests on planned retirements "
            "and on the units then being built"
        )
    else:
        parts.append(_sheet(path, "Retired"))
    found = pd.concat(parts, ignore_index=True)
    return found[(found["operating_year"] <= year) & ~(found["retirement_year"] < year)]


def _sheet(path: str | Path, name: str) -> pd.DataFrame:
    try:
        source = Source(read_table(path, sheet=name), path, _INVENTORY)
    except InputError as error:
        if "no sheet called" not in error.cause:
            raise
        raise InputError(path, "", error.cause, f"Give {_INVENTORY}.") from None
    fuel = source.text("Energy Source Code").map(FUELS)
    burner = source.text("Prime Mover Code").map(_TECHNOLOGY_BY_PRIME_MOVER).where(fuel.notna())
    burner = burner.mask((burner == "ic") & (fuel == "oil"))  # standby diesels, not market units
    sector = source.text("Sector")
    columns = {
        "plant_id": source.numbers("Plant ID"),
        "plant": source.text("Plant Name"),
        "generator": source.text("Generator ID"),
        "authority": source.text(*_AUTHORITY, optional=True),
        "kind": source.text("Technology"),
        "technology": fuel.map(_TECHNOLOGY_BY_FUEL).fillna(burner),
        "fuel": fuel,
        "capacity_mw": source.numbers("Net Summer Capacity (MW)"),
        "cogeneration": sector.str.endswith(" CHP"),
        "status": source.text("Status", optional=True),
        "operating_year": source.numbers("Operating Year", "Planned Operation Year"),
        "retirement_year": source.numbers(
            "Retirement Year", "Planned Retirement Year", optional=True
        ),
    }
    table = pd.DataFrame(columns)
    return table[table["plant_id"].notna() & (table["capacity_mw"] > 0)]


def choose(
    generators: pd.DataFrame,
    source: str | Path,
    plants: str | Path | Iterable[int] | None,
    authority: str | None,
) -> pd.DataFrame:
    """The generators at `plants` and in `authority`. A file of plants may say whose each is."""
    if plants is None and authority is None:
        cure = "Give --plants, --plant or --authority."
        raise InputError(source, "", "no part of the inventory is chosen", cure)
    codes = generators["authority"]
    if isinstance(plants, str | Path):
        listed = Source(read_table(plants), plants, "eGRID's plant sheet, or a column 'Plant ID'")
        if listed.find(*_PLANT_ID) and listed.text(*_PLANT_ID).iloc[0] == _PLANT_ID[0]:
            # eGRID's workbook has a row of codes under its headers.
            listed = Source(listed.table.iloc[1:], listed.path, listed.expected)
        ids = listed.numbers(*_PLANT_ID)
        if authority and listed.find(*_AUTHORITY):
            ids, authority = ids[_is_in(authority, listed.text(*_AUTHORITY), plants)], None
        generators = generators[generators["plant_id"].isin(ids)]
    elif plants is not None:
        generators = generators[generators["plant_id"].isin(list(plants))]
    if authority:
        generators = generators[_is_in(authority, codes, source)[generators.index]]
    return generators


def _is_in(authority: str, codes: pd.Series, source: str | Path) -> pd.Series:
    known = sorted(set(codes.str.upper()) - {""})
    if not known:
        cure = "Give eGRID's plant sheet as --plants, or a later inventory."
        raise InputError(source, "header", "it names no balancing authorities", cure)
    if authority.upper() not in known:
        cause = f"no plant is in {authority!r}"
        raise InputError(source, "balancing authority", cause, suggest(authority.upper(), known))
    return codes.str.upper() == authority.upper()

"""Which generators of an inventory are meant: by place and by date."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ucsim.errors import InputError, suggest
from ucsim.inputs import read_table
from ucsim.system.builder.eia import AUTHORITY, PLANT_ID
from ucsim.system.builder.sources import Source

Plants = str | Path | Iterable[int] | None


def in_years(
    generators: pd.DataFrame, year: int | None, since: int | None, notes: list[str]
) -> pd.DataFrame:
    """The generators that ran from `since` to `year`; by default, those in service at their list's
    date."""
    stage = generators["stage"]
    if year is None:
        gone = (stage == "retired") & (generators["retirement_date"].dt.year >= (since or 9999))
        dates = generators["retirement_date"].where(gone)
        return generators.assign(retirement_date=dates)[(stage == "operating") | gone]
    beyond = generators["as_of"] < pd.Timestamp(year, 12, 31)
    if beyond.any():
        notes.append(
            f"warning: the inventory ends in {generators['as_of'].min():%B %Y}, so {year} rests on "
            "planned retirements and on the units that it shows being built, if any"
        )
    listed = stage.isin(["operating", "retired"]) | (beyond & (stage == "building"))
    built = generators["operating_date"].dt.year <= year
    return generators[listed & built & ~(generators["retirement_date"].dt.year < (since or year))]


def _without_codes(listed: Source) -> Source:
    """eGRID's workbook has a row of codes under its headers."""
    if listed.find(*PLANT_ID) and listed.text(*PLANT_ID).iloc[0] == PLANT_ID[0]:
        return Source(listed.table.iloc[1:], listed.path, listed.expected)
    return listed


def _authorities(generators: pd.DataFrame, listed: Source) -> pd.DataFrame:
    """With each plant's authority from a list. One that EIA's list lacks takes its neighbours'."""
    listed = _without_codes(listed)
    plants = pd.DataFrame(
        {
            "authority": listed.text(*AUTHORITY),
            "state": listed.text("State", optional=True),
            "county": listed.text("County", optional=True),
        }
    ).set_axis(listed.numbers(*PLANT_ID))
    known = plants.loc[(plants["authority"] != "") & ~plants.index.duplicated()]
    codes = generators["plant_id"].map(known["authority"]).fillna(generators["authority"])
    guessed = (codes == "") & ~generators["plant_id"].isin(plants.index)
    guessed &= bool(listed.find("Plant Code") and listed.find("County"))
    for keys in (["state", "county"], ["state"]) if guessed.any() else ():
        usual = known.groupby(keys)["authority"].agg(lambda each: each.mode().iloc[0])
        around = generators[keys].join(usual, on=keys)["authority"].fillna("")
        codes = codes.mask(guessed & (codes == ""), around)
    return generators.assign(authority=codes, guessed=guessed)


def in_place(
    generators: pd.DataFrame,
    source: object,
    plants: Plants,
    authority: str | None,
    plant_sheets: list[Source],
) -> pd.DataFrame:
    """The generators at `plants` and in `authority`. A file of plants may say whose each is.

    `guessed` marks those whose authority is only that of most plants near them.
    """
    if plants is None and authority is None:
        cure = "Give --plants, --plant or --authority."
        raise InputError(source, "", "no part of the inventory is chosen", cure)
    generators = generators.assign(guessed=False)
    for sheet in plant_sheets:
        generators = _authorities(generators, sheet)
    at_plants = pd.Series(True, generators.index)
    if isinstance(plants, str | Path):
        expected = "EIA's or eGRID's sheet of plants, or a column 'Plant ID'"
        listed = _without_codes(Source(read_table(plants), plants, expected))
        says_whose = authority and listed.find(*AUTHORITY)
        if says_whose:
            generators, source = _authorities(generators, listed), plants
        # EIA's own sheet of plants lists every plant of its year, so it is not used to select any.
        if not (says_whose and listed.find("Plant Code") and listed.find("County")):
            at_plants = generators["plant_id"].isin(listed.numbers(*PLANT_ID))
    elif plants is not None:
        at_plants = generators["plant_id"].isin(list(plants))
    if authority:
        at_plants &= _is_in(authority, generators["authority"], source)
    return generators[at_plants]


def _is_in(authority: str, codes: pd.Series, source: object) -> pd.Series:
    known = sorted(set(codes.str.upper()) - {""})
    if not known:
        cure = "Add EIA-860's workbook of plants (2___Plant), or give eGRID's as --plants."
        raise InputError(source, "header", "it names no balancing authorities", cure)
    if authority.upper() not in known:
        cause = f"no plant is in {authority!r}"
        raise InputError(source, "balancing authority", cause, suggest(authority.upper(), known))
    return codes.str.upper() == authority.upper()

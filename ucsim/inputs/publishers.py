"""Market operators, known by the headers, titles and place names in their files."""

import re
from dataclasses import dataclass

from ucsim.inputs.cells import Kind, sample_of
from ucsim.inputs.names import as_text, compact
from ucsim.inputs.names import words as words_of
from ucsim.inputs.table import Table


@dataclass(frozen=True)
class Publisher:
    """What a publisher's files take for granted."""

    name: str
    zone: str
    word: str
    """A pattern for whole words anywhere in the headers, title or labels."""
    header: str = "(?!)"
    """A pattern for a whole header, in lower case without spaces."""
    day_first: bool = True
    columns: tuple[str, ...] = ()
    """The names of the value columns, if its files have no header."""


_PUBLISHERS = (
    Publisher(
        "ERCOT",
        "America/Chicago",
        r"ercot|(hb|lz) (houston|north|south|west|busavg|hubavg|pan|aen|cps|lcra|raybn)",
        r"settlementpoint(name|price)?|repeatedhourflag|ancillarytype|ncent",
        day_first=False,
    ),
    Publisher(
        "CAISO",
        "America/Los_Angeles",
        r"caiso|(np|sp) ?15|zp ?26|dlap|apnd",
        r"oprdt|oprhr|xmldataitem",
        day_first=False,
    ),
    Publisher("NYISO", "America/New_York", r"nyiso|lbmp|nyca|hud vl|mhk vl", "ptid", False),
    Publisher("PJM", "America/New_York", r"pjm", r"pnode(id|name)|totallmp(da|rt)", False),
    Publisher(
        "ISO New England",
        "America/New_York",
        r"iso ?ne|iso new england|nemassbost|h internal hub",
        r"hrend|dademand",
        day_first=False,
    ),
    Publisher(
        "MISO",
        "UTC-05:00",
        r"miso|ex (post|ante) lmps?|(indiana|illinois|michigan|minn|arkansas|louisiana) hub",
        r"marketday",
        day_first=False,
    ),
    Publisher("SPP", "America/Chicago", r"spp(north|south) hub", r"settlementlocation", False),
    Publisher("IESO", "UTC-05:00", r"ieso|hoep|ontario demand", day_first=False),
    Publisher("AESO", "America/Edmonton", r"aeso|ail demand", r"poolprice", day_first=False),
    Publisher("AEMO", "UTC+10:00", r"aemo|nemp|(nsw|qld|vic|tas)1", r"rrp"),
    Publisher(
        "Elexon",
        "Europe/London",
        r"elexon|bmrs|apxmidp|n2ex(midp)?",
        r"settlementperiod|system(sell|buy)price",
    ),
    Publisher("OMIE", "Europe/Madrid", r"marginalpdbc|omie", columns=("Portugal", "Spain")),
    Publisher("GME", "Europe/Rome", r"gme|prezzi", r"pun|cnor|csud"),
    Publisher("SMARD", "Europe/Berlin", r"smard|originalauflosungen|berechnete auflosungen"),
    Publisher("SMARD", "Europe/Berlin", r"(original|calculated) resolutions"),
    Publisher(
        "Nord Pool", "Europe/Oslo", r"nord ?pool|elspot", r"hourdk|sys|se[1-4]|no[1-5]|dk[12]"
    ),
    Publisher("EPEX SPOT", "Europe/Paris", r"epex"),
)


def recognise(table: Table) -> Publisher | None:
    """Who published the table, if it shows."""
    texts = [*table.names, *table.title]
    for column, kind in zip(table.cells.T, table.kinds, strict=True):
        if kind is Kind.TEXT:
            texts += dict.fromkeys(map(as_text, sample_of(column)))
    text = " | ".join(words_of(piece[:300]) for piece in texts)
    # A name says more than a header, which other publishers may use too.
    for publisher in _PUBLISHERS:
        if re.search(rf"\b({publisher.word})\b", text):
            return publisher
    headers = [compact(name) for name in table.names]
    return next((p for p in _PUBLISHERS if any(re.fullmatch(p.header, h) for h in headers)), None)

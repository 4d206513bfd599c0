"""Time zones: as users and headers name them, and as a file's clock changes betray them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from ucsim.inputs.names import words
from ucsim.inputs.time.spelling import DAY, HOUR, MINUTE, OFFSET_HOURS

# Names of clocks that follow daylight saving, as publishers use them.
_PREVAILING = {
    "Europe/Berlin": "cet|cest|mez|mesz|central european?( summer)? time",
    "Europe/Helsinki": "eet|eest|eastern european?( summer)? time",
    "Europe/London": "bst|uk time",
    "Europe/Lisbon": "wet",
    "America/New_York": "ept|edt|et|eastern( prevailing| daylight)? time",
    "America/Chicago": "cpt|cdt|ct|central( prevailing| daylight)? time",
    "America/Denver": "mpt|mdt|mountain( prevailing| daylight)? time",
    "America/Los_Angeles": "ppt|pdt|pt|pacific( prevailing| daylight)? time",
    "Australia/Sydney": "aedt",
    "Pacific/Auckland": "nzdt|nzt",
}
_STANDARD = {
    "utc": "utc|gmt|zulu",
    "aest": "aest|australian eastern standard time|nem time",
    "est": "est|eastern standard time",
    "cst": "cst|central standard time",
    "mst": "mst|mountain standard time",
    "pst": "pst|pacific standard time",
    **{name: name for name in ("jst", "awst", "nzst", "hst", "akst")},
}
# Where several zones fit a file equally well, the earliest is taken.
CANDIDATES = (
    *("America/Chicago", "America/New_York", "America/Denver", "America/Los_Angeles"),
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/Anchorage", "America/Halifax"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "America/Santiago"),
)
_OFFSET = re.compile(r"(?i)(?:^|(?<![a-z])(?:utc|gmt) ?)([-+])(\d\d?)(?::?(\d\d))?(?!\d)")


def fixed_zone(offset_seconds: float) -> str:
    """The name of a clock that never changes, such as UTC-06:00."""
    hours, minutes = divmod(round(abs(offset_seconds) / MINUTE), 60)
    sign = "-" if offset_seconds < 0 else "+"
    return f"UTC{sign}{hours:02}:{minutes:02}" if hours or minutes else "UTC"


def _offset_in(text: str) -> float | None:
    match = _OFFSET.search(text)
    if not match or int(match[2]) > 14 or int(match[3] or 0) > 59:
        return None
    return (int(match[2]) * HOUR + int(match[3] or 0) * MINUTE) * (-1 if match[1] == "-" else 1)


@cache
def region_names() -> dict[str, str]:
    """Every zone of the IANA database that names a region, by its name in lower case."""
    return {name.lower(): name for name in sorted(available_timezones()) if "/" in name}


def zone_in(text: str, *, whole: bool = False) -> str | None:
    """The zone that a header or title mentions or, with `whole`, that `text` is a name of."""
    text = text.strip()
    if (offset := _offset_in(text)) is not None and (not whole or _OFFSET.fullmatch(text)):
        return fixed_zone(offset)
    for name in re.findall(r"[A-Za-z]+(?:/[\w+-]+)+", text):
        if name.lower() in region_names():
            return region_names()[name.lower()]
    find = re.fullmatch if whole else re.search
    # `CET/CEST` and `EST/EDT` mean the prevailing time, so such names are tried before `EST`.
    for zone, names in _PREVAILING.items():
        if find(rf"\b({names})\b", words(text)):
            return zone
    for short, names in _STANDARD.items():
        if find(rf"\b({names})\b", words(text)):
            return fixed_zone(OFFSET_HOURS[short] * HOUR)
    return None


def is_fixed(zone: str) -> bool:
    """Whether the zone is a plain offset from UTC."""
    return "/" not in zone


def clock_of(zone: str) -> tzinfo:
    """The zone behind a name that `zone_in` gave."""
    return timezone(timedelta(seconds=_offset_in(zone) or 0)) if is_fixed(zone) else ZoneInfo(zone)


def as_datetime(seconds: float) -> datetime:
    """Seconds since 1970 as a time without zone."""
    return datetime(1970, 1, 1) + timedelta(seconds=float(seconds))


def as_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    """Seconds since 1970 as times in UTC."""
    times = pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"), name="time")
    return times.as_unit("us").tz_localize("UTC")


def as_seconds(index: pd.DatetimeIndex) -> np.ndarray:
    """Times as seconds since 1970."""
    return index.tz_localize(None).as_unit("s").to_numpy().astype("int64").astype(float)


def offsets_at(zone: str, utc: np.ndarray) -> np.ndarray:
    """How far the zone's clock is ahead of UTC at each instant, in seconds."""
    clock = clock_of(zone)

    def look_up(instants: np.ndarray) -> np.ndarray:
        local = (as_datetime(t).replace(tzinfo=UTC).astimezone(clock) for t in instants)
        return np.array([(t.utcoffset() or timedelta()).total_seconds() for t in local])

    # One look-up a day is enough, but for the days on which the clock changes.
    days, day_of = np.unique(utc // DAY * DAY, return_inverse=True)
    offsets = look_up(days)[day_of]
    changing = offsets != look_up(days + DAY)[day_of]
    offsets[changing] = look_up(utc[changing])
    return offsets


def instants(zone: str, wall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last instant at which the clock shows each time; NaN if it never does."""
    readings = []
    for offset in (offsets_at(zone, wall - DAY), offsets_at(zone, wall + DAY)):
        readings.append(np.where(offsets_at(zone, wall - offset) == offset, wall - offset, np.nan))
    return np.fmin(*readings), np.fmax(*readings)


def midnights(zone: str, days: np.ndarray) -> np.ndarray:
    """The instant at which each day begins, also where the clock skips midnight."""
    first = instants(zone, days)[0]
    return np.where(np.isnan(first), days - offsets_at(zone, days - DAY), first)


def standard_offset(zone: str, near: float) -> float:
    """The zone's offset in winter, around the given time."""
    return float(offsets_at(zone, near + np.arange(4) * 91.0 * DAY).min())

"""How a study or a caller says which series of a file is meant, and how to read it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field, field_validator

from ucsim.settings import Settings


class SeriesOptions(Settings):
    """What to take from a time-series file, and the answers to what the file leaves open."""

    location: str | tuple[str, ...] | None = None
    """The hub, zone or node: a row label or a column. Several give their mean."""
    column: str | None = None
    """The column of values. Case, padding and units in brackets do not matter."""
    sheet: str | None = None
    """The sheet of a workbook or member of a zip. Default: all that share the largest's layout."""
    timezone: str | None = None
    """The zone of the file's clock, such as America/Chicago or UTC+10. Default: inferred."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read 01/02/2024. Default: inferred."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time stamp marks its interval's start or end. Default: inferred."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Default: inferred."""
    start: datetime | None = None
    """The first interval's start, for a file without time stamps."""
    step_minutes: float | None = Field(default=None, ge=1, le=1440)
    """The length of an interval, for a file without time stamps."""
    gaps: Literal["refuse", "fill", "skip"] = "refuse"
    """What to do with a gap longer than `max_gap_hours`."""
    max_gap_hours: float = Field(default=3, ge=0)
    """Gaps up to this length are interpolated, with a warning."""
    duplicates: Literal["refuse", "first", "last", "mean"] = "refuse"
    """What to do with different values for one interval."""

    @field_validator("location", "column", "sheet", mode="before")
    @classmethod
    def _numbers_are_names(cls, given: Any) -> Any:
        """YAML reads a bus called 101 or a sheet called 2019 as a number."""
        if isinstance(given, list | tuple):
            return tuple(str(name) for name in given) or None
        return str(given) if isinstance(given, int) else given

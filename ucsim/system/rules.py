"""The market rules that a network carries in `meta["ucsim"]`."""

from typing import Literal, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from ucsim.settings import Settings

Product = Literal["regulation_up", "regulation_down", "spinning", "non_spinning"]
PRODUCTS: tuple[Product, ...] = get_args(Product)


class ShortfallStep(Settings):
    """One step of a reserve's demand curve."""

    fraction: float = Field(gt=0, le=1)
    """Share of the requirement that may go unmet at this price."""
    price_per_mw_h: float = Field(ge=0)
    """What going without it costs."""
    penalty: bool = True
    """Whether an hour that uses this step counts as priced by a penalty."""


class Rules(Settings):
    """What belongs to the whole market and has no place among PyPSA's components."""

    timezone: str = "UTC"
    """Days begin at midnight here. With any zone but UTC, the snapshots are read as UTC."""
    regulation_deployed_fraction: float = Field(0.0, ge=0, le=1)
    """Share of awarded regulation that is delivered as energy."""
    shortfall: dict[Product, tuple[ShortfallStep, ...]] = Field(default_factory=dict)
    """Steps by product. A product with none must be met in full."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return known_zone(name)


def known_zone(name: str) -> str:
    """`name`, if it is a time zone."""
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError("not a time zone; use a name such as America/Chicago") from None
    return name

"""How owners offer and maintain their units: the levers of calibration."""

from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from ucsim.settings import Settings

HeatRates = Literal["curves", "constant-average", "constant-marginal"]


class Behaviour(Settings):
    """The defaults are those of "A Grid-Level Assessment of Compressed Air Energy Storage in
    ERCOT", section 5.6."""

    heat_rates: HeatRates = "curves"
    """Three segments of the fuel curve; the full-load average throughout; or the curve's chord."""
    markup_low: NonNegativeFloat = 0.0
    """Gas units' markup on the lowest third of their range."""
    markup_middle: NonNegativeFloat = 0.4
    """Gas units' markup on the middle third."""
    markup_high: NonNegativeFloat = 0.8
    """Gas units' markup on the highest third."""
    start_cost_factor: NonNegativeFloat = 1.0
    """Multiplies every thermal unit's start cost."""
    wind_offer_per_mwh: Annotated[float, Field(le=0)] = 0.0
    """What wind offers at; a production subsidy makes it negative."""
    maintenance_factor: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Multiplies each technology's days of maintenance, taken in the months of low load."""
    forced_outage_factor: Annotated[float, Field(ge=0, le=5)] = 0.0
    """Multiplies each technology's forced outage rate."""
    outage_seed: Annotated[int, Field(ge=0)] = 0
    """Picks the outages."""

    @model_validator(mode="after")
    def _markups_rise(self) -> Self:
        if not self.markup_low <= self.markup_middle <= self.markup_high:
            raise ValueError("markups must not fall from low to middle to high")
        return self

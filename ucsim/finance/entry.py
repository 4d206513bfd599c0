"""How much storage a market carries before profit falls below the cost of new entry."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, nan
from typing import Literal

from pydantic import Field

from ucsim.settings import Settings


class Economics(Settings):
    """What a new plant must earn, from "A Grid-Level Assessment of Compressed Air Energy
    Storage in ERCOT", sections 2.5 and 5.10."""

    entry_cost_low_per_kw_year: float = Field(135.0, ge=0)
    """Low estimate of the cost of new entry."""
    entry_cost_high_per_kw_year: float = Field(180.0, ge=0)
    """High estimate of the cost of new entry."""
    scarcity_revenue_per_kw_year: float = Field(60.0, ge=0)
    """Revenue from price spikes, which modelled prices leave out."""
    capital_charge_rate: float = Field(0.13, gt=0)
    """Yearly charge per unit of capital."""


@dataclass(frozen=True)
class Supportable:
    """Where profit meets the cost of entry. `capacity` is NaN unless they cross in the range."""

    verdict: Literal["none", "crosses", "above the largest studied", "unknown"]
    capacity: float = nan


def supportable_capacity(
    capacities: Sequence[float], profits: Sequence[float], entry_cost: float
) -> Supportable:
    """The first capacity at which profit falls to `entry_cost`; never extrapolated."""
    paying: tuple[float, float] | None = None
    for capacity, profit in sorted(zip(capacities, profits, strict=True)):
        if isnan(profit):
            return Supportable("unknown")
        if profit < entry_cost:
            if paying is None:
                # A first plant that was not studied might still have paid.
                return Supportable("none" if capacity == 0 else "unknown")
            share = (paying[1] - entry_cost) / (paying[1] - profit)
            return Supportable("crosses", paying[0] + share * (capacity - paying[0]))
        paying = (capacity, profit)
    return Supportable("above the largest studied")

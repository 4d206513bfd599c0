"""Annuities, levelised costs, returns and the cost of new entry."""

from ucsim.finance.discounting import (
    HOURS_PER_YEAR,
    annuity_factor,
    capital_recovery_factor,
    internal_rate_of_return,
    levelised_cost,
    net_present_value,
    payback_years,
    present_value,
)

__all__ = [
    "HOURS_PER_YEAR",
    "annuity_factor",
    "capital_recovery_factor",
    "internal_rate_of_return",
    "levelised_cost",
    "net_present_value",
    "payback_years",
    "present_value",
]

"""How a market is solved."""

from typing import Literal

from pydantic import Field

from ucsim.settings import Settings


class Options(Settings):
    """The engine and the accuracy asked of it."""

    engine: Literal["fast", "reference"] = "fast"
    """`fast` is the decomposition; `reference` is the plain MILP that defines the model."""
    gap: float = Field(0.0005, ge=0, lt=1)
    """The proven relative gap at which each window stops."""
    pricing: Literal["fixed-commitment", "convex-hull"] = "fixed-commitment"
    """Prices are the duals with the commitment fixed, or those of the relaxation."""
    time_limit_seconds: float = Field(600.0, gt=0)
    """A window that has not reached the gap by then fails."""
    solver: str = "highs"
    """The reference engine's solver: any that linopy finds installed."""

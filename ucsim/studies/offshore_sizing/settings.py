"""The settings of an `offshore-sizing` study."""

from pydantic import Field, NonNegativeFloat

from ucsim.offshore.farm import WindFarm
from ucsim.offshore.sizing.settings import Sizing
from ucsim.studies.kind import Study


class SizingProblem(Sizing):
    """All that a grid point's result depends on."""

    wind: WindFarm = WindFarm()
    """The wind farm and its output."""
    compared_multipliers: tuple[NonNegativeFloat, ...] = Field((0.1, 0.01), max_length=20)
    """Further multipliers of the store's capital to draw cost against capacity factor for."""


class SizingStudy(SizingProblem, Study):
    """Wind behind an undersized cable."""

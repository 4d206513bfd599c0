"""The storage plant: one description for the price taker and for the market."""

from math import ceil
from typing import Self

from pydantic import Field, model_validator

from ucsim.settings import Settings


class Plant(Settings):
    """A storage plant. Stored energy is counted as output.

    The defaults are the compressed-air plant of "A Grid-Level Assessment of Compressed Air Energy
    Storage in ERCOT", chapter 4. With no heat rate it is a battery or pumped hydro.
    """

    turbine_mw: float = Field(1.0, gt=0)
    """Greatest output."""
    compressor_ratio: float = Field(0.8, ge=0)
    """Greatest draw, in MW per MW of turbine."""
    storage_hours: float = Field(25.0, ge=0)
    """Size of the reservoir, in hours of full output."""
    output_per_input: float = Field(1.4, gt=0)
    """MWh sold per MWh bought."""
    heat_rate_mmbtu_per_mwh: float = Field(4.2, ge=0)
    """Fuel burnt per MWh of output."""
    turbine_minimum_load: float = Field(0.6, ge=0, le=1)
    """Least output while on, as a fraction of the turbine."""
    compressor_minimum_load: float = Field(0.6, ge=0, le=1)
    """Least draw while on, as a fraction of the compressor."""
    variable_cost_per_mwh: float = Field(4.0, ge=0)
    """Operation and maintenance per MWh of output."""
    regulation_cost_per_mw_h: float = Field(4.0, ge=0)
    """Wear per MW of regulation held for an hour."""
    start_cost_per_mw: float = Field(4.0, ge=0)
    """Cost of a start, per MW of the machine started."""
    minimum_run_hours: float = Field(1.0, ge=0)
    """Least time that a started machine stays on."""
    spinning_fraction: float = Field(0.2, ge=0, le=1)
    """Most spinning reserve, as a fraction of the machine."""
    self_discharge_per_hour: float = Field(0.0, ge=0, lt=1)
    """Fraction of the stored energy lost in an hour."""
    simultaneous: bool = False
    """Whether the turbine and the compressor may run at once."""
    compressor_reserve_within_draw: bool = True
    """Whether the compressor's upward reserves together are at most its draw. False restores the
    paper's equation 4.16, which sells its whole capacity as non-spinning reserve while it is on."""
    peaker: bool = False
    """Whether the turbine runs on fuel alone, with no compressor or reservoir."""

    @model_validator(mode="after")
    def _peaker_stores_nothing(self) -> Self:
        if self.peaker and (self.compressor_ratio or self.storage_hours):
            raise ValueError("a peaker needs compressor_ratio and storage_hours of 0")
        return self

    def minimum_run_periods(self, step_hours: float) -> int:
        """The minimum run, rounded up to whole periods."""
        return max(1, ceil(self.minimum_run_hours / step_hours - 1e-9))

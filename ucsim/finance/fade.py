"""How a battery's cells lose capacity with age and with use."""

import numpy as np
from pydantic import Field

from ucsim.settings import Settings


class Fade(Settings):
    """Capacity lost, as a share of the new cells': one power of age plus another of cycles.

    The defaults are those of NREL's BLAST-Lite model of a 250 Ah lithium iron phosphate cell, at
    25 °C and with one full cycle a day.
    """

    first_year_fraction: float = Field(0.0088, ge=0, lt=1)
    """Capacity lost to age alone in the first year."""
    age_exponent: float = Field(0.526, gt=0, le=2)
    """The loss with age grows as this power of age."""
    first_thousand_cycles_fraction: float = Field(0.0336, ge=0, lt=1)
    """Capacity lost to the first 1,000 full cycles."""
    cycle_exponent: float = Field(0.828, gt=0, le=2)
    """The loss with cycles grows as this power of their number."""

    def health(self, years: np.ndarray | float, cycles: np.ndarray | float) -> np.ndarray:
        """The share of their capacity that cells keep. A cycle is their new capacity, once."""
        aged = self.first_year_fraction * np.power(years, self.age_exponent)
        worn = self.first_thousand_cycles_fraction * np.power(cycles / 1000, self.cycle_exponent)
        return np.maximum(1 - aged - worn, 0.0)

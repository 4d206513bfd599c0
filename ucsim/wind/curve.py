"""Power curves, and a generic one from a turbine's main dimensions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from ucsim.settings import Settings

AIR_DENSITY_KG_PER_M3 = 1.225
BETZ_LIMIT = 16 / 27


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Output as a fraction of the rating: straight between points, and zero outside them."""

    speed_m_per_s: np.ndarray
    fraction: np.ndarray
    notes: tuple[str, ...] = ()
    """What was assumed in reading it."""

    def __call__(self, speed_m_per_s: ArrayLike) -> np.ndarray:
        speeds = np.asarray(speed_m_per_s, dtype=float)
        return np.interp(speeds, self.speed_m_per_s, self.fraction, left=0.0, right=0.0)


class GenericTurbine(Settings):
    """A pitch-regulated turbine, for when there is no table of its power curve."""

    specific_power_w_per_m2: float = Field(default=350.0, gt=0)
    """Rating over swept area: near 250 for calm sites and 400 for windy ones."""
    power_coefficient: float = Field(default=0.45, gt=0, le=BETZ_LIMIT)
    """Share of the wind's power that becomes electricity below the rating."""
    cut_in_m_per_s: float = Field(default=3.0, ge=0)
    """Least speed at which it runs."""
    cut_out_m_per_s: float = Field(default=25.0, gt=0, le=100)
    """Greatest speed at which it runs."""
    turbulence_intensity: float = Field(default=0.1, ge=0, le=0.5)
    """Standard deviation of the speed within a step, over its mean. It rounds the curve's knee."""

    @model_validator(mode="after")
    def _cuts_in_before_it_cuts_out(self) -> Self:
        if self.cut_in_m_per_s >= self.cut_out_m_per_s:
            raise ValueError("cut_in_m_per_s must be below cut_out_m_per_s")
        return self

    def curve(self) -> PowerCurve:
        """The cube law, capped at the rating and averaged over normally distributed gusts."""
        speeds = np.linspace(self.cut_in_m_per_s, self.cut_out_m_per_s, 221)
        deviations = np.linspace(-4, 4, 81)
        gusts = np.outer(speeds, 1 + self.turbulence_intensity * deviations)
        power_w_per_m2 = 0.5 * AIR_DENSITY_KG_PER_M3 * self.power_coefficient * gusts**3
        steady = np.clip(power_w_per_m2 / self.specific_power_w_per_m2, 0, 1)
        fraction = np.average(steady, axis=1, weights=np.exp(-(deviations**2) / 2))
        return PowerCurve(speeds, np.minimum(fraction, 1.0))

"""Steel air tanks: what they hold, how long they take to fill, and how they cool as they empty.

After Hurley et al., "Engineering and Cost Study of an Offshore Wind Farm Compressed Air Energy
Storage System", sections II.D and III. Air is an ideal gas here.
"""

from dataclasses import dataclass
from math import pi
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.integrate import solve_ivp

from ucsim.errors import SolveError
from ucsim.offshore.constants import (
    AMBIENT_PA,
    GAS_CONSTANT_J_PER_KG_K,
    HEAT_CAPACITY_RATIO,
    J_PER_MWH,
    PA_PER_BAR,
    SECONDS_PER_HOUR,
    ZERO_C_K,
)
from ucsim.settings import Settings

STANDARD_KG_PER_M3 = AMBIENT_PA / (GAS_CONSTANT_J_PER_KG_K * (15.56 + ZERO_C_K))
ISOCHORIC_J_PER_KG_K = GAS_CONSTANT_J_PER_KG_K / (HEAT_CAPACITY_RATIO - 1)
STEEL_J_PER_KG_K = 480.0
# Turbulent natural convection: the Nusselt number goes as the cube root of the Rayleigh number,
# which goes as the square of the density.
DENSITY_EXPONENT = 2 / 3
BLOW_DOWN_POINTS = 61


class AirTanks(Settings):
    """Cylinders with hemispherical ends. The defaults are those of the floating platform."""

    count: int = Field(300, ge=1, le=1_000_000)
    """Number of tanks."""
    volume_m3: float = Field(32.6, ge=0.001, le=1e7)
    """Inner volume of one tank: the paper's 1,152 cubic feet."""
    diameter_m: float = Field(2.0, ge=0.01, le=200)
    """Inner diameter."""
    steel_kg: float = Field(40_000.0, ge=1, le=1e10)
    """Mass of one tank."""
    full_bar: float = Field(83.75, gt=1, le=1000)
    """Absolute pressure when full: 1,200 psig."""
    empty_bar: float = Field(14.8, gt=1)
    """Absolute pressure at which discharge ends: 200 psig."""
    compressor_standard_m3_per_hour: float = Field(20_899.0, gt=0)
    """Air that the compressors deliver, at 15.56 C and one atmosphere."""
    discharge_hours: float = Field(6.27, ge=0.01, le=10_000)
    """Time in which a steady flow would empty tanks that did not cool."""
    ambient_c: float = Field(12.8, ge=-40, le=60)
    """Temperature of the sea, of the outside air, and of a full tank."""
    expander_inlet_c: float = Field(121.0, ge=60, le=1500)
    """Temperature that the air is preheated to."""
    inside_w_per_m2_k: float = Field(50.0, ge=0, le=1e6)
    """Heat transfer from wall to stored air in a full tank; it falls as density to the 2/3.
    An assumption, typical of natural convection."""
    water_w_per_m2_k: float = Field(500.0, ge=0, le=1e6)
    """Heat transfer from a slow current to the wall. An assumption."""
    air_w_per_m2_k: float = Field(10.0, ge=0, le=1e6)
    """Heat transfer from a light breeze to the wall. An assumption."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.empty_bar > 0.99 * self.full_bar:
            raise ValueError("empty_bar must be at least 1% below full_bar")
        if self.volume_m3 < pi * self.diameter_m**3 / 6:
            raise ValueError("volume_m3 is less than that of a sphere of diameter_m")
        return self

    @property
    def wall_m2(self) -> float:
        """Inner surface of one tank."""
        return 4 * self.volume_m3 / self.diameter_m + pi * self.diameter_m**2 / 3

    @property
    def usable_standard_m3(self) -> float:
        """Air in all the tanks between full and empty, at the ambient temperature."""
        usable_kg = self.held_kg(self.full_bar) - self.held_kg(self.empty_bar)
        return self.count * usable_kg / STANDARD_KG_PER_M3

    @property
    def charging_hours(self) -> float:
        return self.usable_standard_m3 / self.compressor_standard_m3_per_hour

    def held_kg(self, pressure_bar: float) -> float:
        """Air in one tank at the ambient temperature."""
        gas_j_per_kg = GAS_CONSTANT_J_PER_KG_K * (self.ambient_c + ZERO_C_K)
        return pressure_bar * PA_PER_BAR * self.volume_m3 / gas_j_per_kg


@dataclass(frozen=True)
class BlowDown:
    """A discharge, at evenly spaced times from full to the lowest pressure."""

    hours: np.ndarray
    air_c: np.ndarray
    pressure_bar: np.ndarray
    preheat_mwh: float
    """Heat that brings the air of all the tanks to the expander's inlet temperature."""


def blow_down(tanks: AirTanks, outside_w_per_m2_k: float) -> BlowDown:
    """Empty the tanks at a steady flow. The air cools as it expands and draws heat from the
    steel, and the steel draws it from outside; each has one temperature."""
    full_kg, ambient_k = tanks.held_kg(tanks.full_bar), tanks.ambient_c + ZERO_C_K
    duration_s = tanks.discharge_hours * SECONDS_PER_HOUR
    flow_kg_per_s = (full_kg - tanks.held_kg(tanks.empty_bar)) / duration_s

    def warming_k_per_s(time_s: float, temperatures_k: np.ndarray) -> list[float]:
        air_k, wall_k = temperatures_k
        air_kg = full_kg - flow_kg_per_s * time_s
        inside_w_per_m2_k = tanks.inside_w_per_m2_k * (air_kg / full_kg) ** DENSITY_EXPONENT
        to_air_w = inside_w_per_m2_k * tanks.wall_m2 * (wall_k - air_k)
        to_wall_w = outside_w_per_m2_k * tanks.wall_m2 * (ambient_k - wall_k)
        expelling_w = flow_kg_per_s * GAS_CONSTANT_J_PER_KG_K * air_k
        return [
            (to_air_w - expelling_w) / (air_kg * ISOCHORIC_J_PER_KG_K),
            (to_wall_w - to_air_w) / (tanks.steel_kg * STEEL_J_PER_KG_K),
        ]

    def above_empty_bar(time_s: float | np.ndarray, temperatures_k: np.ndarray) -> np.ndarray:
        left = 1 - flow_kg_per_s * time_s / full_kg
        return tanks.full_bar * left * temperatures_k[0] / ambient_k - tanks.empty_bar

    above_empty_bar.terminal = True  # type: ignore[attr-defined]
    solved = solve_ivp(
        warming_k_per_s,
        (0, duration_s),
        [ambient_k, ambient_k],
        "LSODA",
        dense_output=True,
        events=above_empty_bar,
        rtol=1e-8,
    )
    if not solved.success:
        raise SolveError(f"The tank blow-down could not be integrated: {solved.message}")
    times_s = np.linspace(0, solved.t[-1], BLOW_DOWN_POINTS)
    temperatures_k = solved.sol(times_s)
    air_c = temperatures_k[0] - ZERO_C_K
    capacity_w_per_k = tanks.count * flow_kg_per_s * ISOCHORIC_J_PER_KG_K * HEAT_CAPACITY_RATIO
    preheat_j = capacity_w_per_k * np.trapezoid(tanks.expander_inlet_c - air_c, times_s)
    pressure_bar = above_empty_bar(times_s, temperatures_k) + tanks.empty_bar
    return BlowDown(times_s / SECONDS_PER_HOUR, air_c, pressure_bar, float(preheat_j) / J_PER_MWH)

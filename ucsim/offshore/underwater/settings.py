"""What describes an underwater plant and the rule that runs it.

Defaults are the San Pietro plant of Passanante, "Underwater CAES for off-shore wind farms".
"""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ucsim.settings import Settings

SOURCE = "underwater plant"
TankKind = Literal["bags", "caissons"]
Load = Annotated[float, Field(ge=0.05, le=1)]
RelativeEfficiency = Annotated[float, Field(ge=0.5, le=1.1)]


class SeabedSite(Settings):
    """Where the tanks lie. The machines stand on the shore."""

    depth_m: float = Field(500.0, gt=0, le=3000)
    """Depth of the tanks."""
    distance_km: float = Field(30.0, ge=0, le=1000)
    """Distance from the shore; 0 for machines on a platform above the tanks."""
    slope_degrees: float = Field(4.0, gt=0, le=90)
    """Slope of the seabed from the shore down to the tanks' depth."""
    air_c: float = Field(15.0, ge=-30, le=50)
    """Temperature of the air drawn in."""
    seabed_c: float = Field(5.0, ge=-2, le=35)
    """Temperature of the air in the pipeline and the tanks."""
    cooling_water_c: float = Field(14.0, ge=-2, le=35)
    """Temperature of the sea water that enters the intercooler."""


class Compressor(Settings):
    """An axial stage, an intercooler and two radial stages."""

    power_mw: float = Field(50.0, ge=0.01, le=5000)
    """Electricity drawn at full load."""
    efficiency: float = Field(0.85, ge=0.5, le=1)
    """Isentropic efficiency at full load."""
    motor_efficiency: float = Field(0.95, ge=0.5, le=1)
    """Efficiency of the motor and gearbox."""
    filter_pressure_loss: float = Field(0.01, ge=0, le=0.1)
    """Fraction of the pressure lost in the intake filter."""
    intercooler_pressure_loss: float = Field(0.01, ge=0, le=0.1)
    """Fraction of the pressure lost in the intercooler at full load."""
    intercooler_pinch_k: float = Field(10.0, ge=1, le=50)
    """How much warmer than the cooling water the air leaves the intercooler at full load."""
    cooling_water_rise_k: float = Field(21.0, ge=1, le=50)
    """The most that the cooling water may warm."""
    part_load: tuple[tuple[Load, RelativeEfficiency], ...] = Field(
        ((0.25, 0.92), (0.5, 0.96), (0.75, 0.99), (1.0, 1.0)), min_length=1, max_length=50
    )
    """Pairs of load and efficiency, both as fractions of full load's. The first load is the least
    at which it runs. The default is an assumption: the thesis gives its curve only as a figure."""

    @model_validator(mode="after")
    def _curve_rises_to_full_load(self) -> Self:
        loads = [load for load, _ in self.part_load]
        if any(a >= b for a, b in pairwise(loads)) or self.part_load[-1] != (1, 1):
            raise ValueError("part_load must list rising loads and end with [1, 1]")
        return self


class Turbine(Settings):
    """The turbine, which always runs at its design point."""

    flow_ratio: float = Field(1.0, ge=0.1, le=10)
    """Its air flow over the compressor's at full load."""
    efficiency: float = Field(0.9, ge=0.5, le=1)
    """Isentropic efficiency."""
    generator_efficiency: float = Field(0.95, ge=0.5, le=1)
    """Efficiency of the generator and gearbox."""


class HeatStores(Settings):
    """Molten salt, oil and water in series. Each one's cold tank is as warm as the next one's hot
    tank."""

    salt_hot_c: float = Field(600.0, le=700)
    """Hot salt. The air leaves the compressor one pinch above it."""
    oil_hot_c: float = Field(290.0, le=400)
    """Hot oil and cold salt."""
    water_hot_c: float = Field(80.0, le=100)
    """Hot water and cold oil."""
    water_cold_c: float = Field(30.0, gt=0)
    """Cold water."""
    pinch_k: float = Field(25.0, ge=1, le=100)
    """How much hotter than the fluid the air is while charging at full load."""
    pressure_loss: float = Field(0.01, ge=0, le=0.1)
    """Fraction of the pressure lost in each of the three exchangers."""

    @property
    def ranges_c(self) -> list[tuple[float, float]]:
        """Hot and cold temperatures of salt, oil and water."""
        levels = (self.salt_hot_c, self.oil_hot_c, self.water_hot_c, self.water_cold_c)
        return list(pairwise(levels))

    @model_validator(mode="after")
    def _temperatures_fall(self) -> Self:
        if any(hot - cold < 5 for hot, cold in self.ranges_c):
            raise ValueError(
                "salt_hot_c, oil_hot_c, water_hot_c and water_cold_c must fall by 5 K or more each"
            )
        return self


class Pipeline(Settings):
    """The steel pipe, coated in concrete, between the shore and the tanks."""

    bore_m: float = Field(0.5, ge=0.001, le=10)
    """Inner diameter."""
    roughness_m: float = Field(2e-4, ge=0)
    """Roughness of the inner wall."""
    allowed_stress_mpa: float = Field(215.5, ge=50)
    """Greatest hoop stress: 0.8 of the yield stress of A106 grade B steel."""


class Hardware(Settings):
    """All that the design point depends on."""

    site: SeabedSite = SeabedSite()
    """Where the tanks lie."""
    compressor: Compressor = Compressor()
    """The compressor train."""
    turbine: Turbine = Turbine()
    """The turbine."""
    heat: HeatStores = HeatStores()
    """The three heat stores."""
    pipeline: Pipeline = Pipeline()
    """The pipeline."""

    @model_validator(mode="after")
    def _water_can_warm_the_air(self) -> Self:
        if self.heat.water_cold_c <= self.site.seabed_c:
            raise ValueError("heat.water_cold_c must be above site.seabed_c")
        return self


class Tanks(Settings):
    """The air tanks on the seabed."""

    kind: TankKind = "bags"
    """Fabric bags of 36,000 m3 or concrete caissons of 5,000 m3."""
    storage_hours: float = Field(24.0, ge=1, le=8760)
    """Air held, in hours of the turbine."""


class Rule(Settings):
    """Charge below a price threshold, and discharge above another."""

    margin: float = Field(0.1, ge=0, le=10)
    """Distance of each threshold from the average price, as a fraction of that average."""
    average: Literal["moving", "whole"] = "moving"
    """Whether the average price is over a window around each hour or over the whole series."""
    window_hours: int | None = Field(None, ge=2, le=8784)
    """Width of the window; by default the tanks' storage hours."""
    charge_from: Literal["wind", "grid"] = "wind"
    """Whether the wind farm's output limits the compressor. It pays the market price either way."""
    salt_to_oil_fraction: float = Field(0.1, ge=0, le=1)
    """Share of the salt's heat passed to the oil in an hour when only oil is lacking."""

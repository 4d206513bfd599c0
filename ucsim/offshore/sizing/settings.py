"""The parts that can be bought, and the target that they must meet.

Defaults are from Li, "The Economic Performance of Ocean Compressed Air Energy Storage", Tables
2.7 and 3.2. Money is in US dollars.
"""

from typing import Self

from pydantic import Field, model_validator

from ucsim.settings import Settings

MOST_CABLES = 200


class Target(Settings):
    """What must reach the shore. Where both are given, both must hold."""

    capacity_factor: float | None = Field(None, ge=0, le=1)
    """Delivered energy over what the cables could carry."""
    energy_gwh_per_year: float | None = Field(None, ge=0)
    """Delivered energy."""

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if self.capacity_factor is None and self.energy_gwh_per_year is None:
            raise ValueError("give capacity_factor, energy_gwh_per_year or both")
        return self


class FarmCost(Settings):
    """What the wind farm costs, with its collection cables."""

    capital_per_mw: float = Field(6_419_376.0, ge=0)
    """Capital, $ per MW of farm."""
    upkeep_per_mw_year: float = Field(53_330.0, ge=0)
    """Fixed operation and maintenance, $ per MW of farm and year."""


class Cable(Settings):
    """The cables to the shore."""

    capacity_mw: float = Field(20.0, gt=0)
    """What one cable carries."""
    capital: float = Field(9_788_100.0, ge=0)
    """Capital of one cable, $."""
    count: int | None = Field(None, ge=1, le=MOST_CABLES)
    """A fixed number of cables; by default the number with the least levelised cost."""


class Store(Settings):
    """Liquid pistons, which both compress and expand, and reservoirs on the seabed."""

    piston_mw: float = Field(0.5, gt=0)
    """Electricity that one piston draws or gives."""
    reservoir_mwh: float = Field(2.83, ge=0.001)
    """Energy that one reservoir holds, before the loss on the way out."""
    round_trip_efficiency: float = Field(0.7, gt=0, le=1)
    """Electricity out over electricity in; each way has its square root."""
    piston_capital: float = Field(7_354_000.0, ge=0)
    """Capital of one piston with its own cable, $."""
    reservoir_capital: float = Field(2_593_824.0, ge=0)
    """Capital of one reservoir, $."""
    site_capital: float = Field(2_165_000.0, ge=0)
    """Capital that is spent once if there is any reservoir, $."""
    reservoir_life_years: float = Field(50.0, ge=1, le=200)
    """Life of the reservoirs and the site."""
    cost_multiplier: float = Field(1.0, ge=0)
    """Scales the capital of pistons, reservoirs and site."""


class GasTurbine(Settings):
    """The alternative to a store: a simple-cycle turbine where the cables land."""

    capital_per_mw: float = Field(974_000.0, ge=0)
    """Capital, $ per MW."""
    upkeep_per_mw_year: float = Field(6_980.0, ge=0)
    """Fixed operation and maintenance, $ per MW and year."""
    variable_cost_per_mwh: float = Field(4.32, ge=0)
    """Variable operation and maintenance, $ per MWh."""
    efficiency: float = Field(0.314, gt=0, le=1)
    """Electricity over fuel."""
    gas_price_per_gj: float = Field(4.32, ge=0)
    """Fuel, $ per GJ."""
    discount_rate: float = Field(0.05, ge=0, le=1)
    """Its own yearly rate, as a mature technology."""


class Sizing(Settings):
    """A sizing problem, but for the wind."""

    target: Target = Target(capacity_factor=0.85)
    """What must reach the shore."""
    farm: FarmCost = FarmCost()
    """What the wind farm costs."""
    cable: Cable = Cable()
    """The cables to the shore."""
    store: Store = Store()
    """The pistons and reservoirs."""
    gas_turbine: GasTurbine = GasTurbine()
    """The alternative to a store."""
    discount_rate: float = Field(0.1, ge=0, le=1)
    """Yearly rate for the farm, cables and store."""
    life_years: float = Field(20.0, ge=1, le=200)
    """Life of everything but the reservoirs and their site."""

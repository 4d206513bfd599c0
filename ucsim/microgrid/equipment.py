"""The store, its water tank and the diesel sets.

Defaults are those of Manchester's thesis on regenerative air energy storage, chapters 3 to 5.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ucsim.settings import Settings


class AirStore(Settings):
    """A regenerative air store. One-way efficiency is the mean of two straight lines, one
    against power and one against the level."""

    power_kw: float = Field(default=500.0, ge=0)
    """Greatest charge and discharge. A module has 500 kW."""
    energy_mwh: float = Field(default=4.0, ge=0)
    """Usable energy. A module has 1 MWh; zero means no store."""
    minimum_power_kw: float = Field(default=250.0, ge=0)
    """Least charge or discharge while it runs."""
    efficiency_at_zero_power: float = Field(default=0.67, gt=0, le=1)
    """Start of the line against power."""
    efficiency_at_rated_power: float = Field(default=0.81, gt=0, le=1)
    """End of the line against power."""
    efficiency_when_empty: float = Field(default=0.75, gt=0, le=1)
    """Start of the line against the level."""
    efficiency_when_full: float = Field(default=0.81, gt=0, le=1)
    """End of the line against the level."""
    compression_rise_k: float = Field(default=32.0, ge=0)
    """Water this much warmer than the outside air gives the nominal discharge efficiency."""

    @property
    def exists(self) -> bool:
        """A store without power or without energy is not built, and costs nothing."""
        return self.power_kw > 0 and self.energy_mwh > 0

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if self.exists and self.minimum_power_kw > self.power_kw:
            raise ValueError(
                f"power_kw ({self.power_kw:g}) is below minimum_power_kw "
                f"({self.minimum_power_kw:g}), so the store could never run"
            )
        if self.efficiency_at_zero_power > self.efficiency_at_rated_power:
            raise ValueError("efficiency_at_zero_power is above efficiency_at_rated_power")
        return self


class WaterTank(Settings):
    """The water that takes up the heat of compression and gives it back to the expanding air."""

    waste_heat: Literal["none", "diesel", "steam"] = "none"
    """Diesel heat warms the tank; steam heats only the water being used, to the limit."""
    steam_months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = (11, 12, 1, 2, 3, 4)
    """The months in which steam flows; January is 1."""
    water_kg_per_mwh: float = Field(default=33_000.0, gt=0)
    """Water per MWh of the store's capacity."""
    loss_kw_per_k_mwh: float = Field(default=0.1, ge=0)
    """Heat lost per kelvin above the outside air and per MWh of capacity."""
    heat_share: float = Field(default=0.986, ge=0, le=1)
    """Heat gained per unit of energy stored, and lost per unit drawn."""
    minimum_k: float = Field(default=278.0, ge=273)
    """Frost heating keeps the water at or above this."""
    diesel_limit_k: float = Field(default=348.0, le=473)
    """Hottest water on diesel heat, so that it still cools the engines."""
    boiling_limit_k: float = Field(default=363.0, le=473)
    """Hottest water on steam or without waste heat."""

    @property
    def maximum_k(self) -> float:
        """The limit that applies."""
        return self.diesel_limit_k if self.waste_heat == "diesel" else self.boiling_limit_k

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.minimum_k >= min(self.diesel_limit_k, self.boiling_limit_k):
            raise ValueError("the upper limits must be above minimum_k; all are in kelvin")
        return self


class Diesels(Settings):
    """Identical diesel sets that share the load equally. The fuel curve is a 1,010 kW set's,
    33.683 + 241.4 x load fraction L/h, scaled to the rating."""

    sets: int = Field(default=3, ge=1, le=50)
    """How many there are."""
    rating_kw: float = Field(default=925.0, gt=0)
    """Greatest output of one."""
    idle_l_per_h_kw: float = Field(default=33.683 / 1010, ge=0)
    """Fuel that a running set burns at no load, per kW of its rating."""
    marginal_l_per_kwh: float = Field(default=241.4 / 1010, gt=0)
    """Further fuel per kWh of output."""
    start_fuel_minutes: float = Field(default=1.0, ge=0)
    """Fuel for a start, in minutes at full load."""
    minimum_run_hours: float = Field(default=1.0, ge=0, le=168)
    """Least time that a started set runs; rounded up to whole steps."""
    fuel_kwh_per_l: float = Field(default=10.0, gt=0)
    """Heat in a litre; what does not become electricity is waste heat."""
    recoverable_heat_share: float = Field(default=0.5, ge=0, le=1)
    """Share of the waste heat that can reach the tank."""

    @model_validator(mode="after")
    def _makes_no_energy(self) -> Self:
        if self.marginal_l_per_kwh * self.fuel_kwh_per_l < 1:
            raise ValueError("marginal_l_per_kwh holds less heat than the kWh that it makes")
        return self


class MicrogridRules(Settings):
    """The choices in the microgrid's rule-based controller."""

    cycle_charge_kw: float = Field(default=500.0, ge=0)
    """Charge that a lightly loaded diesel adds to its load; zero turns cycle charging off."""
    cycle_charge_hours: float = Field(default=1.0, ge=0, le=168)
    """Least time that cycle charging goes on, while the store has room."""
    assumed_round_trip: float = Field(default=0.6, ge=0, lt=1)
    """The store's efficiency, from which the set-point of cycle charging is derived."""
    discharge_beside_diesel: bool = False
    """Whether the store also supplies part of a deficit that it cannot cover alone."""

    def set_point(self, diesels: Diesels) -> float:
        """The load fraction below which a running diesel also charges the store.

        A kWh that comes back from the store has cost `marginal / round trip` litres, and one made
        at load fraction `x` costs `marginal + idle / x`. This is the `x` at which they are equal.
        """
        gain = self.assumed_round_trip / (1 - self.assumed_round_trip)
        return min(1.0, gain * diesels.idle_l_per_h_kw / diesels.marginal_l_per_kwh)

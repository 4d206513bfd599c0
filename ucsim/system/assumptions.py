"""What the fleet table does not say: technologies, fuels, reserves and the future year.

Defaults are those of "A Grid-Level Assessment of Compressed Air Energy Storage in ERCOT",
chapters 5 and 6. Minimum down times, ramp rates, outage rates and shortage prices are ours.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from ucsim.settings import Settings
from ucsim.system.behaviour import Fraction
from ucsim.system.rules import known_zone


class Technology(Settings):
    """How a kind of thermal unit runs."""

    must_run: bool = False
    """Whether it is on whenever it is available."""
    minimum_up_hours: NonNegativeFloat = 1
    """Least time on."""
    minimum_down_hours: NonNegativeFloat = 1
    """Least time off."""
    variable_cost_per_mwh: NonNegativeFloat = 0
    """Operation and maintenance."""
    start_cost_per_mw: NonNegativeFloat = 0
    """Cost of a start, per MW of capacity."""
    regulation_cost_per_mw_h: NonNegativeFloat = 0
    """Wear from holding regulation."""
    ramp_per_minute: PositiveFloat | None = None
    """Fraction of capacity a minute. Without one: no ramp limit and no reserves."""
    quick_start: bool = False
    """Whether it sells non-spinning reserve while off."""
    forced_outage_rate: Fraction = 0
    """Share of the time lost to failures, before `behaviour.forced_outage_factor`."""
    maintenance_days: Annotated[float, Field(ge=0, le=120)] = 0
    """Days a year of planned outage, before `behaviour.maintenance_factor`."""


_COLUMNS = tuple(Technology.model_fields)
TECHNOLOGIES = {
    name: Technology.model_validate(dict(zip(_COLUMNS, row, strict=True)))
    for name, row in {
        "nuclear": (True, 1, 1, 4, 0, 0, None, False, 0.02, 25),
        "coal": (False, 24, 12, 5, 100, 10, 0.01, False, 0.07, 30),
        "biomass": (False, 8, 6, 9.5, 100, 0, None, False, 0.07, 25),
        "ngcc": (False, 6, 6, 3, 60, 2.4, 0.02, False, 0.04, 25),
        "ngb": (False, 8, 8, 5, 55, 7.6, 0.02, False, 0.08, 30),
        "ct": (False, 1, 1, 8, 45, 4.4, 0.08, True, 0.07, 15),
        "ic": (False, 1, 1, 3, 48, 4.4, 0.10, True, 0.05, 10),
    }.items()
}
FUEL_PRICES = {"uranium": 0.5, "lignite": 1.5, "subbituminous": 2.0, "biomass": 2.5}
FUEL_PRICES |= {"bituminous": 2.5, "oil": 15.0}  # ours, for fleets beyond ERCOT


class Hydro(Settings):
    """All hydro as one unit with a daily energy limit."""

    capacity_mw: NonNegativeFloat = 572.2
    """Greatest output."""
    monthly_capacity_factor: Annotated[
        tuple[Fraction, ...], Field(min_length=12, max_length=12)
    ] = (0.11, 0.11, 0.16, 0.18, 0.26, 0.29, 0.25, 0.20, 0.18, 0.11, 0.09, 0.10)
    """Each day's limit, January to December."""
    regulation_cost_per_mw_h: NonNegativeFloat = 0.1
    """Wear from holding regulation."""


class ReserveRules(Settings):
    """What the market buys, and how much of it one unit may sell."""

    regulation_up_fraction: Fraction = 0.01
    """Requirement, as a share of load."""
    regulation_down_fraction: Fraction = 0.01
    """Requirement, as a share of load."""
    spinning_mw: NonNegativeFloat = 2800
    """Requirement."""
    non_spinning_mw: NonNegativeFloat = 2000
    """Requirement."""
    regulation_minutes: NonNegativeFloat = 5
    """Minutes of ramp that a unit may sell as regulation."""
    spinning_minutes: NonNegativeFloat = 10
    """Minutes of ramp that a unit may sell as spinning reserve."""
    non_spinning_minutes: NonNegativeFloat = 30
    """Minutes of ramp that a unit may sell as non-spinning reserve."""
    spinning_capacity_fraction: Fraction = 0.2
    """Most spinning reserve from a unit, as a share of its capacity."""
    spinning_unit_limit_mw: NonNegativeFloat = 100
    """Most spinning reserve from a unit."""
    regulation_deployed_fraction: Fraction = 0.15
    """Share of awarded regulation that is delivered as energy."""


class Shortage(Settings):
    """Prices at which load or reserve goes unmet, so that every day has a schedule."""

    energy_steps: tuple[tuple[PositiveFloat, float], ...] = ((50, 250), (50, 1000))
    """Pairs of MW and $/MWh for the first shortfall."""
    energy_price_per_mwh: float = 3000
    """Price of any shortfall beyond the steps."""
    surplus_price_per_mwh: Annotated[float, Field(le=0)] = -250
    """Price when output cannot come down to the load."""
    regulation_up_per_mw_h: NonNegativeFloat = 1000
    """Price of a shortfall in regulation up."""
    regulation_down_per_mw_h: NonNegativeFloat = 250
    """Price of a shortfall in regulation down."""
    spinning_per_mw_h: NonNegativeFloat = 500
    """Price of a shortfall in spinning reserve."""
    non_spinning_per_mw_h: NonNegativeFloat = 150
    """Price of a shortfall in non-spinning reserve."""


class FutureYear(Settings):
    """Load growth, and the units built to meet it."""

    peak_load_mw: PositiveFloat = 77_123
    """The load is stretched to this peak..."""
    energy_twh: PositiveFloat = 407
    """...and this much energy in 8,760 hours."""
    new_combined_cycles: Annotated[int, Field(ge=0, le=1000)] = 14
    """Built first; storage replaces them first."""
    combined_cycle_mw: PositiveFloat = 400
    """Size of each."""
    gas_turbine_mw: Annotated[float, Field(ge=10)] = 200
    """Greatest size of the gas turbines that make up the rest."""
    firm_capacity_gw: Annotated[float, Field(ge=0, le=1000)] = 87.7
    """All capacity but wind and solar."""


class Assumptions(Settings):
    """The power system apart from its fleet table and series."""

    timezone: str = "America/Chicago"
    """Where the market's days begin."""
    technologies: dict[str, Technology] = TECHNOLOGIES
    """By the fleet's `technology`. Entries change or add to the defaults."""
    fuel_prices: dict[str, NonNegativeFloat] = FUEL_PRICES
    """$/MMBtu by the fleet's `fuel`, gas aside. Entries change or add to the defaults."""
    hydro: Hydro = Hydro()
    reserves: ReserveRules = ReserveRules()
    shortage: Shortage = Shortage()
    future: FutureYear | None = FutureYear()
    """`null` keeps the fleet and the load as they are given."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        return known_zone(name)

    @field_validator("technologies", mode="before")
    @classmethod
    def _over_default_technologies(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        return TECHNOLOGIES | {
            name: {**dict(TECHNOLOGIES.get(name, {})), **row} if isinstance(row, Mapping) else row
            for name, row in given.items()
        }

    @field_validator("fuel_prices")
    @classmethod
    def _over_default_fuels(cls, given: dict[str, float]) -> dict[str, float]:
        if "gas" in given:
            raise ValueError("gas has its own setting, gas_price")
        return FUEL_PRICES | given

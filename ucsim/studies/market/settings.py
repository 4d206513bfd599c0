"""The settings of a market study."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from ucsim.finance.entry import Economics
from ucsim.inputs import SeriesFile
from ucsim.market.options import Options
from ucsim.settings import Settings
from ucsim.storage.presets import PlantChoice
from ucsim.studies.calibration.settings import Calibration
from ucsim.studies.kind import Study
from ucsim.system.assumptions import Assumptions
from ucsim.system.behaviour import BehaviourChoice

Gigawatts = Annotated[float, Field(ge=0, le=1000)]


class Columns(Settings):
    """The names of the columns in `load_wind`; the defaults are ERCOT's."""

    load: str = "ERCOT Load, MW"
    """Load in MW."""
    wind: str | None = "Total Wind Output, MW"
    """Wind output in MW; `null` for a system without wind."""
    wind_installed: str | None = "Total Wind Installed, MW"
    """Installed wind in MW; `null` if `wind` is a capacity factor."""


class Inputs(Settings):
    """What the network is made from."""

    fleet: str | None = None
    """The table of thermal units. Without one, a synthetic ERCOT-like fleet."""
    load_wind: SeriesFile | None = None
    """Hourly load and wind. Without them, a synthetic ERCOT-like year."""
    columns: Columns = Columns()
    solar: SeriesFile | None = None
    """Solar's hourly capacity factor."""
    network: str | None = None
    """A network of your own, in the place of the above: any that `ucsim solve` reads."""
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """Keeps the units that ran in this year, and the days that fall in it."""
    gas_price: NonNegativeFloat | SeriesFile | None = None
    """$/MMBtu, or a file of daily prices. By default 4, or your own network's."""
    wind_gw: Gigawatts | None = None
    """Installed wind in GW. By default, what the input has."""
    solar_gw: Gigawatts = 0.0
    """Installed solar in GW."""
    system: Assumptions = Assumptions()
    storage_gw: Annotated[float, Field(ge=0, le=100)] = 0.0
    """Storage already in the market, in GW of turbines."""
    plant_mw: Annotated[float, Field(ge=1)] = 400.0
    """The size of each plant; stretched a little where it does not divide `storage_gw`."""
    storage_bus: str | int | None = None
    """Where storage is built and valued. By default, the bus with the most load."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.network and (self.fleet or self.load_wind or self.solar):
            raise ValueError("`network` replaces fleet, load_wind and solar; give one or the other")
        if self.solar_gw and not self.solar:
            raise ValueError("solar_gw needs a `solar` file of capacity factors")
        if self.storage_gw * 1000 / self.plant_mw > 200:
            raise ValueError("storage_gw is more than the limit of 200 plants; raise plant_mw")
        return self


class Comparison(Settings):
    """Observed prices to set beside the model's."""

    observed_prices: SeriesFile | None = None
    """Observed energy prices. With them, profits count only the hours that they cover."""
    observed_reserves: SeriesFile | None = None
    """Observed reserve prices."""
    observed_locations: tuple[str, ...] = ()
    """The locations whose mean is the observed price, unless its own `location` is set."""
    implied_heat_rate_cap: Annotated[float, Field(gt=0)] = 30.0
    """MMBtu/MWh. In the comparison, prices are capped at this times gas, to leave out scarcity."""


class MarketStudy(Comparison, Inputs, Options, Study):
    """A market, simulated for each point of a grid."""

    start: date | None = None
    """The first day. By default, the first of the input; with `days`, the first observed one."""
    days: Annotated[int, Field(ge=1)] | None = None
    """Days simulated. By default, all from `start` on."""
    blocks: Annotated[int, Field(ge=1)] = 1
    """With more than one, the days are split into so many runs, spread evenly from `start` to the
    end of the input."""
    warm_up_days: Annotated[int, Field(ge=0, le=30)] = 1
    """Days solved before each run and thrown away. Your own network's first day gets none."""
    behaviour: BehaviourChoice = BehaviourChoice()
    """How owners offer and maintain their units: what `ucsim calibrate` fits."""
    plant: PlantChoice = PlantChoice()
    """The plant that is valued, and that `storage_gw` is built of."""
    penalty_hours: Literal["interpolate", "keep"] = "interpolate"
    """Whether valuation replaces the prices of hours in which a penalty set one."""
    keep_schedules: bool = False
    """Whether the results hold every unit's schedule, which `ucsim export` needs."""
    economics: Economics = Economics()
    calibration: Calibration = Calibration()

    @model_validator(mode="after")
    def _assumptions_have_a_fleet(self) -> Self:
        if self.network and (self.system != Assumptions() or self.behaviour.is_changed):
            raise ValueError("`system` and `behaviour` do not apply to a `network` of your own")
        if self.observed_reserves and not self.observed_prices:
            raise ValueError("observed_reserves needs observed_prices")
        return self

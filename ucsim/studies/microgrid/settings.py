"""The settings of a `microgrid` study."""

from pydantic import Field

from ucsim.microgrid import Microgrid, WeatherAndLoad
from ucsim.studies.kind import Study
from ucsim.studies.microgrid.sizing import StoreCosts


class MicrogridCosts(StoreCosts):
    """Prices in a remote community."""

    wind_per_kw: float = Field(default=4500.0, ge=0)
    """Installed wind, $/kW."""
    fuel_per_l: float = Field(default=1.5, ge=0)
    """Delivered diesel, $/L."""


class MicrogridCase(Microgrid, WeatherAndLoad):
    """All that a grid point's result depends on."""

    costs: MicrogridCosts = MicrogridCosts()
    """Capital and fuel."""
    co2_kg_per_l: float = Field(default=2.8, ge=0)
    """Greenhouse gases from a litre of diesel, as CO2 equivalent."""
    allow_shortfall: bool = False
    """Whether a load above all the diesels is run, and what goes unserved reported, or refused."""


class MicrogridStudy(MicrogridCase, Study):
    """How much wind and air storage a diesel microgrid should build."""

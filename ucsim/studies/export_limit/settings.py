"""The settings of an `export-limit` study."""

from pydantic import Field

from ucsim.microgrid import LimitedFarm, Weather
from ucsim.studies.kind import Study
from ucsim.studies.microgrid.sizing import StoreCosts


class FarmCosts(StoreCosts):
    """Prices on a distribution feeder."""

    wind_per_kw: float = Field(default=2275.0, ge=0)
    """Installed wind, $/kW."""
    tariff_per_mwh: float = Field(default=131.0, ge=0)
    """Paid for all that is exported, $/MWh."""


class FarmCase(LimitedFarm, Weather):
    """All that a grid point's result depends on."""

    costs: FarmCosts = FarmCosts()
    """Capital and the tariff."""


class ExportLimitStudy(FarmCase, Study):
    """How much air storage a wind farm behind an export limit should build."""

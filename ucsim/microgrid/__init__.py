"""Regenerative air storage on diesel microgrids and behind export limits."""

from ucsim.microgrid.equipment import AirStore, Diesels, MicrogridRules, WaterTank
from ucsim.microgrid.measures import curtailment_events_mwh, round_trip_efficiency
from ucsim.microgrid.simulate import Design, LimitedFarm, Microgrid
from ucsim.microgrid.site import Site, Weather, WeatherAndLoad

__all__ = [
    "AirStore",
    "Design",
    "Diesels",
    "LimitedFarm",
    "Microgrid",
    "MicrogridRules",
    "Site",
    "WaterTank",
    "Weather",
    "WeatherAndLoad",
    "curtailment_events_mwh",
    "round_trip_efficiency",
]

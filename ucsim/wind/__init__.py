"""Shear, power curves and synthetic wind series."""

from ucsim.wind.curve import GenericTurbine, PowerCurve
from ucsim.wind.shear import speed_at_height
from ucsim.wind.source import WindSource
from ucsim.wind.synthetic import SyntheticWind
from ucsim.wind.tables import read_power_curve

__all__ = [
    "GenericTurbine",
    "PowerCurve",
    "SyntheticWind",
    "WindSource",
    "read_power_curve",
    "speed_at_height",
]

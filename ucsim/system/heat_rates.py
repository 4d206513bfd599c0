"""From average heat rates to three segments of marginal heat rate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from ucsim.system.behaviour import HeatRates

SEGMENTS = 3


@dataclass(frozen=True)
class FuelCurve:
    """A unit's fuel use, per MW of capacity."""

    edges: NDArray[np.float64]
    """Fractions of capacity, from minimum load to 1."""
    minimum_mmbtu_per_h: float
    marginal_mmbtu_per_mwh: NDArray[np.float64]


def fuel_curve(
    loads: NDArray[np.float64], average: NDArray[np.float64], minimum_load: float, form: HeatRates
) -> FuelCurve:
    """Fits fuel against output with a quadratic, or a line where that would be concave.

    `loads` are fractions of capacity, and `average` the heat rates there in MMBtu/MWh.
    """
    fuel, slope = _fitted(tuple(loads), tuple(average), form == "constant-average")
    edges = np.linspace(minimum_load, 1, SEGMENTS + 1)
    # A quadratic's mean slope over a segment is its slope at the middle.
    marginal = slope((edges[:-1] + edges[1:]) / 2).clip(min=0)
    if form == "constant-marginal":
        marginal = np.full(SEGMENTS, marginal.mean())
    return FuelCurve(edges, float(fuel(minimum_load)), marginal)


@lru_cache(maxsize=4096)
def _fitted(
    loads: tuple[float, ...], average: tuple[float, ...], proportional: bool
) -> tuple[Polynomial, Polynomial]:
    """Fuel against output, and its slope. Every point of a grid asks for the same fleet's."""
    points, burnt = len(set(loads)), np.multiply(loads, average)
    if proportional or points == 1:
        fuel = Polynomial([0, average[-1]])
    else:
        fuel = Polynomial.fit(loads, burnt, min(points - 1, 2)).convert()
        if fuel.degree() == 2 and fuel.coef[2] < 0:
            fuel = Polynomial.fit(loads, burnt, 1).convert()
    return fuel, fuel.deriv()

"""Counterflow heat exchangers between the air and a liquid (equations 3.27 to 3.37)."""

from dataclasses import dataclass
from math import log1p

from scipy.optimize import brentq

from ucsim.offshore.underwater.air import Air, air_at

# Dittus and Boelter: the Nusselt number goes as Re^0.8 Pr^n, with n = 0.4 for a fluid that is
# heated and 0.3 for one that is cooled.
FLOW_EXPONENT = 0.8
HEATING_PRANDTL_EXPONENT = 0.4 - 0.3


@dataclass(frozen=True)
class Exchanger:
    """An exchanger sized for cooling air. The liquid's flow is set to hold its two temperatures."""

    hot_c: float
    cold_c: float
    conductance_w_per_k: float
    design_flow_kg_per_s: float
    prandtl: float

    @classmethod
    def sized(
        cls, inlet: Air, outlet: Air, flow_kg_per_s: float, hot_c: float, cold_c: float
    ) -> "Exchanger":
        """The one that cools a flow from `inlet` to `outlet`."""
        heat_w = flow_kg_per_s * (inlet.enthalpy_j_per_kg - outlet.enthalpy_j_per_kg)
        difference_k = log_mean(inlet.temperature_c - hot_c, outlet.temperature_c - cold_c)
        mean_c = (inlet.temperature_c + outlet.temperature_c) / 2
        _, prandtl = air_at(mean_c, inlet.pressure_pa).transport()
        return cls(hot_c, cold_c, heat_w / difference_k, flow_kg_per_s, prandtl)

    def cool(self, inlet: Air, flow_kg_per_s: float, outlet_pa: float) -> Air:
        """The air that leaves while the liquid goes from cold to hot."""
        return self._outlet(inlet, flow_kg_per_s, outlet_pa, heating=False)

    def heat(self, inlet: Air, flow_kg_per_s: float, outlet_pa: float) -> Air:
        """The air that leaves while the liquid goes from hot to cold."""
        return self._outlet(inlet, flow_kg_per_s, outlet_pa, heating=True)

    def _outlet(self, inlet: Air, flow_kg_per_s: float, outlet_pa: float, heating: bool) -> Air:
        sign = 1 if heating else -1
        enters_c, leaves_c = (self.hot_c, self.cold_c)[::sign]
        scale = (flow_kg_per_s / self.design_flow_kg_per_s) ** FLOW_EXPONENT
        scale *= self.prandtl**HEATING_PRANDTL_EXPONENT if heating else 1

        def excess_w(outlet_c: float) -> float:
            gain_j_per_kg = air_at(outlet_c, outlet_pa).enthalpy_j_per_kg - inlet.enthalpy_j_per_kg
            difference_k = log_mean(
                sign * (leaves_c - inlet.temperature_c), sign * (enters_c - outlet_c)
            )
            return (
                sign * flow_kg_per_s * gain_j_per_kg
                - scale * self.conductance_w_per_k * difference_k
            )

        # The drop in pressure alone cools real air a little, so the search starts behind the inlet.
        return air_at(brentq(excess_w, inlet.temperature_c - sign * 20, enters_c), outlet_pa)


def log_mean(first_k: float, second_k: float) -> float:
    """The logarithmic mean of two temperature differences; 0 if either has closed."""
    if min(first_k, second_k) <= 0:
        return 0.0
    excess = (first_k - second_k) / second_k
    return second_k * excess / log1p(excess) if excess > -1 and excess else min(first_k, second_k)

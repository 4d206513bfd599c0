"""The compressor train and the air's way to the tanks, at full and part load.

Equations 3.2 to 3.26 and Table 4.1. The outlet temperature is held, so the pressure ratio of the
radial stages follows from their efficiency, and the axial stage makes up the rest.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import exp, isclose

import numpy as np

from ucsim.errors import InfeasibleError, SolveError
from ucsim.offshore.constants import AMBIENT_PA, GAS_CONSTANT_J_PER_KG_K, PA_PER_BAR
from ucsim.offshore.underwater.air import Air, air_at, air_with_enthalpy, isentropic_rise_j_per_kg
from ucsim.offshore.underwater.exchanger import Exchanger
from ucsim.offshore.underwater.pipeline import (
    check_friction_range,
    seabed_pressure_pa,
    shore_pressure_pa,
)
from ucsim.offshore.underwater.settings import SOURCE, Hardware

MOST_ITERATIONS = 200
TOLERANCE = 1e-8


@dataclass(frozen=True)
class Train:
    """The flow through the compressor train and the air between its parts."""

    flow_kg_per_s: float
    intake: Air
    after_axial: Air
    after_intercooler: Air
    outlet: Air

    @property
    def axial_work_j_per_kg(self) -> float:
        return self.after_axial.enthalpy_j_per_kg - self.intake.enthalpy_j_per_kg

    @property
    def work_j_per_kg(self) -> float:
        radial = self.outlet.enthalpy_j_per_kg - self.after_intercooler.enthalpy_j_per_kg
        return self.axial_work_j_per_kg + radial

    @property
    def intercooler_mw(self) -> float:
        return heat_given_mw(self.flow_kg_per_s, (self.after_axial, self.after_intercooler))[0]


@dataclass(frozen=True)
class Charging:
    """A steady state of charging."""

    train: Train
    cooled: tuple[Air, ...]
    """The air after the salt, the oil and the water."""

    @property
    def heat_mw(self) -> list[float]:
        """Heat into the salt, the oil and the water."""
        return heat_given_mw(self.train.flow_kg_per_s, (self.train.outlet, *self.cooled))


@dataclass(frozen=True)
class Exchangers:
    """The exchangers as sized at full load."""

    intercooler: Exchanger
    stores: tuple[Exchanger, ...]
    """Salt, oil and water."""


def heat_given_mw(flow_kg_per_s: float, states: tuple[Air, ...]) -> list[float]:
    """Heat that the air gives up between each state and the next."""
    drops = (a.enthalpy_j_per_kg - b.enthalpy_j_per_kg for a, b in pairwise(states))
    return [flow_kg_per_s * drop / 1e6 for drop in drops]


def charge_at_full_load(hardware: Hardware) -> tuple[Charging, Exchangers]:
    """The design point, and the exchangers that give its pinches."""
    train, heat = _settle(hardware, 1.0, _first_guess(hardware), None), hardware.heat
    air, cooled, stores = train.outlet, [], []
    for hot_c, cold_c in heat.ranges_c:
        outlet = air_at(cold_c + heat.pinch_k, air.pressure_pa * (1 - heat.pressure_loss))
        stores.append(Exchanger.sized(air, outlet, train.flow_kg_per_s, hot_c, cold_c))
        cooled.append(air := outlet)
    intercooler = Exchanger.sized(
        train.after_axial,
        train.after_intercooler,
        train.flow_kg_per_s,
        _warmed_water_c(hardware, train.after_axial),
        hardware.site.cooling_water_c,
    )
    return Charging(train, tuple(cooled)), Exchangers(intercooler, tuple(stores))


def charge_at_load(
    hardware: Hardware, full: Train, exchangers: Exchangers, load: float
) -> Charging:
    """The steady state at a fraction of full power, through exchangers of fixed area."""
    train = _settle(hardware, load, full, exchangers.intercooler)
    air, cooled = train.outlet, []
    for store in exchangers.stores:
        outlet_pa = air.pressure_pa * (1 - hardware.heat.pressure_loss)
        cooled.append(air := store.cool(air, train.flow_kg_per_s, outlet_pa))
    return Charging(train, tuple(cooled))


def _settle(hardware: Hardware, load: float, start: Train, intercooler: Exchanger | None) -> Train:
    """Solve the train by substitution: the flow changes the work per kilogram only weakly.

    With an `intercooler`, `start` is the design point; without, the design point is sought.
    """
    compressor = hardware.compressor
    loads, relative = zip(*compressor.part_load, strict=True)
    efficiency = min(compressor.efficiency * float(np.interp(load, loads, relative)), 1.0)
    shaft_w = load * compressor.power_mw * 1e6 * compressor.motor_efficiency
    train = start
    for _ in range(MOST_ITERATIONS):
        flow = shaft_w / train.work_j_per_kg
        outlet_pa = shore_pressure_pa(hardware, flow) / (1 - hardware.heat.pressure_loss) ** 3
        outlet = air_at(start.outlet.temperature_c, outlet_pa)
        cooled = _radial_inlet(train.after_intercooler, outlet, efficiency)
        if intercooler is None:
            axial_pa = cooled.pressure_pa / (1 - compressor.intercooler_pressure_loss)
        else:
            axial_pa = cooled.pressure_pa + _intercooler_loss_pa(start, flow, train.after_axial)
        work = isentropic_rise_j_per_kg(start.intake, axial_pa) / efficiency
        after_axial = air_with_enthalpy(start.intake.enthalpy_j_per_kg + work, axial_pa)
        if intercooler is not None and after_axial.temperature_c > intercooler.cold_c:
            as_run = replace(intercooler, hot_c=_warmed_water_c(hardware, after_axial))
            cooled = as_run.cool(after_axial, flow, cooled.pressure_pa)
        previous, train = train, Train(flow, start.intake, after_axial, cooled, outlet)
        if _agree(previous, train):
            _check_train(hardware, load, train)
            return train
    _check_train(hardware, load, train)
    raise SolveError(f"The compressor train did not settle at {load:.0%} load.")


def _agree(one: Train, other: Train) -> bool:
    pairs = (
        (one.flow_kg_per_s, other.flow_kg_per_s),
        (one.work_j_per_kg, other.work_j_per_kg),
        (one.after_intercooler.pressure_pa, other.after_intercooler.pressure_pa),
    )
    return all(isclose(a, b, rel_tol=TOLERANCE) for a, b in pairs)


def _radial_inlet(guess: Air, outlet: Air, efficiency: float) -> Air:
    """A better pressure for air as warm as `guess` that is to be compressed to `outlet`."""
    lossless_j_per_kg = efficiency * (outlet.enthalpy_j_per_kg - guess.enthalpy_j_per_kg)
    ideal = air_with_enthalpy(guess.enthalpy_j_per_kg + lossless_j_per_kg, outlet.pressure_pa)
    # At one temperature entropy falls with the logarithm of pressure, exactly so in an ideal gas.
    ratio = exp((guess.entropy_j_per_kg_k - ideal.entropy_j_per_kg_k) / GAS_CONSTANT_J_PER_KG_K)
    return air_at(guess.temperature_c, guess.pressure_pa * ratio)


def _intercooler_loss_pa(full: Train, flow_kg_per_s: float, inlet: Air) -> float:
    """The loss goes as the square of the volume flow."""
    full_loss_pa = full.after_axial.pressure_pa - full.after_intercooler.pressure_pa
    full_m3_per_s = full.flow_kg_per_s / full.after_axial.density_kg_per_m3
    return full_loss_pa * (flow_kg_per_s / inlet.density_kg_per_m3 / full_m3_per_s) ** 2


def _first_guess(hardware: Hardware) -> Train:
    """A train with no axial stage, which has the right intake and temperatures."""
    site, compressor, heat = hardware.site, hardware.compressor, hardware.heat
    intake = air_at(site.air_c, AMBIENT_PA * (1 - compressor.filter_pressure_loss))
    cooled = air_at(site.cooling_water_c + compressor.intercooler_pinch_k, intake.pressure_pa)
    outlet = air_at(heat.salt_hot_c + heat.pinch_k, seabed_pressure_pa(site.depth_m))
    return Train(0.0, intake, intake, cooled, outlet)


def _warmed_water_c(hardware: Hardware, inlet: Air) -> float:
    """The cooling water warms as much as it may, but stays a pinch below the air that it meets."""
    allowed_c = hardware.site.cooling_water_c + hardware.compressor.cooling_water_rise_k
    return min(allowed_c, inlet.temperature_c - hardware.compressor.intercooler_pinch_k)


def _check_train(hardware: Hardware, load: float, train: Train) -> None:
    check_friction_range(hardware, train.flow_kg_per_s)
    coolest_c = hardware.site.cooling_water_c + hardware.compressor.intercooler_pinch_k + 1
    boosts = train.after_axial.pressure_pa > train.intake.pressure_pa
    if train.after_axial.temperature_c < coolest_c or not boosts:
        cause = (
            f"the site is too shallow for a compressor outlet of {train.outlet.temperature_c:.0f} "
            f"C: at {load:.0%} load, {train.outlet.pressure_pa / PA_PER_BAR:.1f} bar leaves the "
            f"intercooler no heat to remove"
        )
        cure = "Go deeper, or lower heat.salt_hot_c."
        raise InfeasibleError(SOURCE, "site.depth_m", cause, cure)

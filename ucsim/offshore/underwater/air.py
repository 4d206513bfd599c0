"""Dry air as a real gas, from CoolProp."""

import threading
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from ucsim.errors import InfeasibleError, InputError
from ucsim.offshore.constants import ZERO_C_K
from ucsim.offshore.underwater.settings import SOURCE

# CoolProp's fast interface holds the last state asked for, so threads must not share one.
_local = threading.local()


@dataclass(frozen=True)
class Air:
    """A state of air."""

    temperature_c: float
    pressure_pa: float
    enthalpy_j_per_kg: float
    entropy_j_per_kg_k: float
    density_kg_per_m3: float

    def transport(self) -> tuple[float, float]:
        """Viscosity (Pa s) and Prandtl number."""
        air_at(self.temperature_c, self.pressure_pa)
        return _local.fluid.viscosity(), _local.fluid.Prandtl()


def require_coolprop() -> None:
    """Say how to get CoolProp if it is missing, without the seconds that importing it takes."""
    try:
        found = find_spec("CoolProp")
    except ImportError:
        found = None
    if found is None:
        cause = "the properties of real air come from CoolProp, which is not installed"
        cure = "Run `pip install CoolProp`, or install ucsim with its extra: 'ucsim[thermo]'."
        raise InputError(SOURCE, "", cause, cure)


def air_at(temperature_c: float, pressure_pa: float) -> Air:
    """The state at a temperature and pressure."""
    return _state("PT_INPUTS", pressure_pa, temperature_c + ZERO_C_K)


def air_with_enthalpy(enthalpy_j_per_kg: float, pressure_pa: float) -> Air:
    """The state at an enthalpy and pressure."""
    return _state("HmassP_INPUTS", enthalpy_j_per_kg, pressure_pa)


def isentropic_rise_j_per_kg(inlet: Air, pressure_pa: float) -> float:
    """Enthalpy gained in a lossless change to another pressure; negative in an expansion."""
    outlet = _state("PSmass_INPUTS", pressure_pa, inlet.entropy_j_per_kg_k)
    return outlet.enthalpy_j_per_kg - inlet.enthalpy_j_per_kg


def _state(pair: str, first: float, second: float) -> Air:
    if not hasattr(_local, "fluid"):
        require_coolprop()
        _local.library = import_module("CoolProp")
        _local.fluid = _local.library.AbstractState("HEOS", "Air")
    fluid = _local.fluid
    try:
        fluid.update(getattr(_local.library, pair), first, second)
    except ValueError as error:
        cause = f"the air leaves the range of its equation of state ({error})"
        raise InfeasibleError(SOURCE, "", cause, "Choose a less extreme design.") from None
    return Air(fluid.T() - ZERO_C_K, fluid.p(), fluid.hmass(), fluid.smass(), fluid.rhomass())

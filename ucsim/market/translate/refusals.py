"""What a network may hold. Anything else that would change PyPSA's optimum is refused by name."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa

from ucsim.errors import InputError
from ucsim.market.translate.table import Table

SIZES = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "Process": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}

_UNIT = (
    "active committable start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time "
    "up_time_before down_time_before ramp_limit_up ramp_limit_down ramp_limit_start_up "
    "ramp_limit_shut_down p_init p_nom p_nom_mod p_min_pu p_max_pu p_set marginal_cost "
    "marginal_cost_quadratic"
)
_STORE = (
    "active bus sign carrier p_set marginal_cost marginal_cost_quadratic marginal_cost_storage "
    "standing_loss"
)
_BRANCH = "active bus type x r s_nom s_max_pu num_parallel v_ang_max"
MODELLED = {
    "Bus": "v_nom carrier",
    "Carrier": "co2_emissions",
    "Generator": f"{_UNIT} bus sign carrier efficiency e_sum_min e_sum_max",
    "Link": f"{_UNIT} bus efficiency",
    "Process": f"{_UNIT} bus rate",
    "Load": "active bus p_set sign",
    "StorageUnit": (
        f"{_STORE} p_nom p_min_pu p_max_pu p_dispatch_set p_store_set spill_cost max_hours inflow "
        "state_of_charge_initial state_of_charge_set cyclic_state_of_charge efficiency_store "
        "efficiency_dispatch"
    ),
    "Store": f"{_STORE} e_nom e_min_pu e_max_pu e_initial e_cyclic e_set",
    "Line": f"{_BRANCH} length carrier",
    "Transformer": (
        f"{_BRANCH} g b model tap_ratio tap_position phase_shift phase_shift_min phase_shift_max"
    ),
    "GlobalConstraint": "type carrier_attribute sense constant",
}
"""By component. A port's number is left off: `bus` stands for `bus0`, `bus1` and so on."""

_SIZING = " ".join(
    [f"{size}_nom_{end}" for size in "pes" for end in ("min", "max", "set")]
    + ["capital_cost overnight_cost discount_rate fom_cost build_year lifetime"]
)
_PORTS = "type carrier length terrain_factor cyclic_delay"
_MAINTENANCE = "maintenance_duration maintenance_pu maintenance_events"
NO_EFFECT = {
    "Bus": "type x y unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max",
    "Carrier": "color nice_name max_growth max_relative_growth",
    "Generator": f"{_SIZING} {_MAINTENANCE} type control q_set weight",
    "Link": f"{_SIZING} {_MAINTENANCE} {_PORTS}",
    "Process": f"{_SIZING} {_MAINTENANCE} {_PORTS}",
    "Load": "type carrier q_set",
    "StorageUnit": (
        f"{_SIZING} type control q_set p_nom_mod state_of_charge_initial_per_period "
        "cyclic_state_of_charge_per_period"
    ),
    "Store": f"{_SIZING} type q_set e_nom_mod e_initial_per_period e_cyclic_per_period",
    "Line": f"{_SIZING} g b s_nom_mod terrain_factor v_ang_min",
    "Transformer": f"{_SIZING} s_nom_mod tap_side v_ang_min",
    "GlobalConstraint": "bus",
}
"""Attributes that are ignored, as they have no part in PyPSA's own least-cost dispatch of fixed
capacities either."""

REFUSED = {
    "maintainable": "scheduling maintenance is not modelled",
    "delay": "a delay is not modelled",
    "investment_period": "investment periods are not modelled",
    **{f"{size}_extendable": "its size is not fixed" for size in SIZES.values()},
}
"""Attributes that are refused unless they have their default, with the reason. Any attribute that a
later PyPSA adds is refused too."""

_CURE = "Reset what is named to its default, or solve this network with PyPSA itself."
_NAMES_SHOWN = 3

Fault = tuple[np.ndarray, str, str]
"""Which of a table's components are at fault, the attribute, and the cause."""


def stem(attribute: str) -> str:
    """The attribute without its port's number."""
    return re.sub(r"\d+$", "", attribute)


def refuse_what_is_not_modelled(
    network: pypsa.Network, source: str, *, sized_later: bool = False
) -> None:
    """Raise one `InputError` that names every such thing."""
    if network.has_scenarios or isinstance(network.snapshots, pd.MultiIndex):
        cause = "scenarios and investment periods are not modelled"
        raise InputError(source, "snapshots", cause, "Solve one scenario or period at a time.")
    found = []
    for component in MODELLED:
        table = Table(network, component, slice(None), source)
        for faulty, attribute, cause in _faults(table) if len(table.rows) else ():
            if faulty.any() and not (sized_later and attribute.endswith("_extendable")):
                names = table.names[faulty.reshape(len(faulty), -1).any(axis=1)]
                listed = ", ".join(map(repr, names[:_NAMES_SHOWN]))
                more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
                found.append((f"{component} {listed}{more}, {attribute}", cause))
    if len(found) == 1:
        raise InputError(source, *found[0], _CURE)
    if found:
        lines = "".join(f"\n  {place}: {cause}" for place, cause in found)
        raise InputError(source, "", f"{len(found)} things are not modelled:{lines}", _CURE)


def _faults(table: Table) -> Iterator[Fault]:
    yield from _attributes(table)
    yield from _curves(table)
    if table.is_negative("marginal_cost_quadratic"):
        concave = table.series("marginal_cost_quadratic") < 0
        yield concave, "marginal_cost_quadratic", "a concave cost is not modelled"
    if "committable" in table.rows:
        yield from _commitment(table)
    if table.component == "Transformer":
        turning = table.number("phase_shift_min") < table.number("phase_shift_max")
        shifted = turning | table.series("phase_shift").any(axis=1)
        cause = "an angle limit across a phase shift is not modelled"
        yield shifted & np.isfinite(table.number("v_ang_max")), "v_ang_max", cause


def _attributes(table: Table) -> Iterator[Fault]:
    defaults = table.network.c[table.component].defaults
    allowed = f"name {MODELLED[table.component]} {NO_EFFECT[table.component]}".split()
    listed = zip(
        *(x.tolist() for x in (defaults.index, defaults["status"], defaults["default"])),
        strict=True,
    )
    inputs = {name: default for name, status, default in listed if status.startswith("Input")}
    inputs |= {name: 0 for name in table.rows.columns if stem(name) == "delay" and "bus0" in inputs}
    for attribute, default in inputs.items():
        if stem(attribute) in allowed:
            continue
        if isinstance(default, str):
            is_set = table.text(attribute) != default
        elif table.is_set(attribute, float(default)):
            values = table.series(attribute, float(default))
            is_set = ~np.isclose(values, float(default), rtol=0, atol=0, equal_nan=True).all(axis=1)
        else:
            continue
        if stem(attribute) == "delay":
            is_set &= table.text(f"bus{attribute.removeprefix('delay') or 1}") != ""
        yield is_set, attribute, REFUSED.get(stem(attribute), "this attribute is not modelled")


def _curved(table: Table, attribute: str) -> np.ndarray:
    curves = table.network.c[table.component].piecewise.get(attribute)
    if curves is None or curves.empty:
        return np.zeros(len(table.rows), bool)
    return table.rows.index.isin(curves.columns.unique("name"))


def _curves(table: Table) -> Iterator[Fault]:
    for attribute in table.network.c[table.component].piecewise:
        modelled = attribute == "marginal_cost" and "committable" in table.rows
        if modelled or attribute == "capital_cost":
            continue
        curved = _curved(table, attribute)
        if table.component == "Generator":  # its efficiency counts only towards emissions
            kinds = table.network.c["GlobalConstraint"].static["type"]
            curved &= (kinds == "primary_energy").any()
        yield curved, attribute, "a piecewise curve is not modelled here"


def _commitment(table: Table) -> Iterator[Fault]:
    committable = table.flag("committable")
    for name in ("start_up_cost", "shut_down_cost"):
        if table.is_negative(name):
            negative = committable[:, None] & (table.series(name) < 0)
            yield negative, name, "a negative cost is not modelled"
    size, module = table.number("p_nom", 0.0), table.number("p_nom_mod", 0.0)
    several = committable & (module > 0) & ((module != size) | table.flag("p_nom_extendable"))
    if several.any():
        linked = (table.number("min_up_time") > 1) | (table.number("min_down_time") > 1)
        linked |= _curved(table, "marginal_cost") | table.series("marginal_cost_quadratic").any(1)
        for name in ("p_set", *table.rows.filter(regex="^ramp_limit_").columns):
            linked |= ~np.isnan(table.series(name)).all(axis=1)
        cause = "modules with minimum times, ramps, set points or cost curves are not modelled"
        yield several & linked, "p_nom_mod", cause

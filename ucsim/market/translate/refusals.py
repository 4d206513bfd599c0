"""What a network may hold. Anything else that is set is refused by name, never ignored."""

import numpy as np
import pandas as pd
import pypsa

from ucsim.errors import InputError
from ucsim.market.translate.table import Table

_COMMITMENT = (
    "committable start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time "
    "up_time_before down_time_before ramp_limit_up ramp_limit_down ramp_limit_start_up "
    "ramp_limit_shut_down p_init p_nom p_min_pu p_max_pu marginal_cost"
)
_BRANCH = "bus0 bus1 x r s_nom s_max_pu num_parallel length tap_ratio tap_side tap_position model"
MODELLED = {
    "Generator": f"bus sign e_sum_min e_sum_max {_COMMITMENT}",
    "Link": f"bus0 bus1 efficiency {_COMMITMENT}",
    "Load": "bus p_set sign",
    "StorageUnit": (
        "bus p_nom p_min_pu p_max_pu marginal_cost spill_cost state_of_charge_initial "
        "cyclic_state_of_charge max_hours efficiency_store efficiency_dispatch standing_loss inflow"
    ),
    "Store": "bus e_nom e_min_pu e_max_pu e_initial e_cyclic marginal_cost standing_loss",
    "Line": _BRANCH,
    "Transformer": _BRANCH,
}

# These have no part in PyPSA's own least-cost dispatch of fixed capacities either.
_NO_EFFECT = (
    "name active carrier type control q_set weight build_year lifetime capital_cost overnight_cost "
    "discount_rate fom_cost length terrain_factor g b efficiency p_nom_min p_nom_max s_nom_min "
    "s_nom_max e_nom_min e_nom_max p_nom_set s_nom_set e_nom_set maintenance_duration "
    "maintenance_pu maintenance_events cyclic_delay state_of_charge_initial_per_period "
    "cyclic_state_of_charge_per_period e_initial_per_period e_cyclic_per_period"
)
_STATIC_ONLY = {"Link": ["efficiency"], "StorageUnit": ["efficiency_store", "efficiency_dispatch"]}
_CURE = "Reset it to its default, or solve this network with PyPSA itself."


def refuse_what_is_not_modelled(network: pypsa.Network, source: str) -> None:
    """Raise an `InputError` that names the first such thing."""
    if network.has_scenarios or isinstance(network.snapshots, pd.MultiIndex):
        cause = "scenarios and investment periods are not modelled"
        raise InputError(source, "snapshots", cause, "Solve one scenario or period at a time.")
    for component in ("GlobalConstraint", "Process", "ShuntImpedance"):
        table = Table(network, component, slice(None), source)
        everything = np.ones(len(table.rows), bool)
        table.refuse(everything, "all", f"a {component} is not modelled", "Remove it.")
    for component in MODELLED:
        table = Table(network, component, slice(None), source)
        if len(table.rows):
            _refuse_attributes(table)
            _refuse_curves(table)
    links = Table(network, "Link", slice(None), source)
    for port in links.rows.filter(regex=r"^bus([2-9]|\d\d)$"):
        links.refuse(links.text(port) != "", port, "a third port is not modelled", _CURE)


def _refuse_attributes(table: Table) -> None:
    components = table.network.c[table.component]
    allowed = f"{MODELLED[table.component]} {_NO_EFFECT}".split()
    inputs = components.defaults[components.defaults["status"].str.startswith("Input")]
    for attribute, default in inputs["default"].items():
        varies = np.isin(table.names, list(components.dynamic.get(attribute, ())))
        if attribute in _STATIC_ONLY.get(table.component, ()):
            table.refuse(varies, attribute, "a time series is not modelled here", "Give one value.")
        if attribute in allowed or attribute.rstrip("0123456789") in (*allowed, "bus"):
            continue
        values = table.series(attribute) if varies.any() else table.number(attribute)
        is_set = ~np.isclose(values, float(default), rtol=0, atol=0, equal_nan=True)
        table.refuse(is_set, attribute, "this attribute is not modelled", _CURE)


def _refuse_curves(table: Table) -> None:
    for attribute, curves in table.network.c[table.component].piecewise.items():
        modelled = attribute == "marginal_cost" and table.component in ("Generator", "Link")
        no_effect = attribute == "capital_cost" or table.component == "Generator"
        if not (modelled or no_effect or curves.empty):
            has_curve = np.isin(table.names, list(curves.columns.unique("name")))
            table.refuse(has_curve, attribute, "a piecewise curve is not modelled here", _CURE)

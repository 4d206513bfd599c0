"""Assemble the one-bus PyPSA network of a market study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from ucsim.system import reserves
from ucsim.system.assumptions import Assumptions
from ucsim.system.behaviour import Behaviour
from ucsim.system.outages import days_out
from ucsim.system.rules import Rules
from ucsim.system.thermal import thermal_generators

BUS = "system"
NOTES_KEY = "ucsim_notes"
"""In a network's `meta`: what its importer left out or assumed."""


def blank_network(name: str = "") -> pypsa.Network:
    if pypsa.options.api.legacy_string_dtype is None:
        pypsa.options.api.legacy_string_dtype = True  # the default; left unset, it warns
    return pypsa.Network(name=name)


def empty_network(name: str, snapshots: pd.Index, rules: Rules) -> pypsa.Network:
    """A network with snapshots and market rules, and nothing else."""
    network = blank_network(name)
    network.set_snapshots(snapshots)
    network.meta = {"ucsim": rules.model_dump(mode="json")}
    return network


def add_generators(
    network: pypsa.Network, table: pd.DataFrame, curves: Mapping[str, tuple[Any, Any]]
) -> None:
    """Add a generator for each row. A curve is its segments' upper ends, as rising fractions of
    capacity, and their marginal costs; the first segment begins at zero."""
    network.add("Carrier", table["carrier"].unique())
    network.add("Generator", table.index, **{str(name): table[name] for name in table})
    points = np.full((len(curves), 2, 1 + max(len(ends) for ends, _ in curves.values())), np.nan)
    for row, curve in zip(points, curves.values(), strict=True):
        row[:, 0], row[:, 1 : len(curve[0]) + 1] = 0, curve
    set_curves(network, list(curves), points)


def set_curves(network: pypsa.Network, names: Sequence[str], points: np.ndarray) -> None:
    """Set cost curves from (generator, [p_pu, marginal_cost], breakpoint), in rising order.
    PyPSA's own way checks and sorts them one by one, which takes as long as solving a week."""
    levels = [pd.Index(level, dtype=object) for level in (names, ["p_pu", "marginal_cost"])]
    columns = pd.MultiIndex.from_product(levels, names=["name", "attribute"])
    frame = pd.DataFrame(points.reshape(len(columns), -1).T, columns=columns)
    network.c["Generator"].piecewise["marginal_cost"] = frame.rename_axis(index="breakpoint")


def market_network(
    fleet: pd.DataFrame, hours: pd.DataFrame, assumptions: Assumptions, behaviour: Behaviour
) -> pypsa.Network:
    """The network of a checked fleet, without storage.

    `hours` has an hourly index with a time zone, and columns `load_mw`, `gas_price`, `wind_mw`
    and `solar_mw`; the last two are what is available, before curtailment.
    """
    local = pd.DatetimeIndex(hours.index).tz_convert(assumptions.timezone)
    hours = hours.set_axis(local.tz_convert("UTC").tz_localize(None))
    rules = Rules(
        timezone=assumptions.timezone,
        regulation_deployed_fraction=assumptions.reserves.regulation_deployed_fraction,
        shortfall=reserves.demand_curves(assumptions, behaviour),
    )
    network = empty_network("ucsim market", hours.index, rules)
    network.add("Bus", BUS)
    network.add("Load", "load", bus=BUS, p_set=hours["load_mw"])
    required = reserves.requirements_mw(hours["load_mw"], assumptions.reserves, behaviour)
    for product, wanted in required.items():
        network.c["Bus"].dynamic[f"{product}_requirement_mw"] = wanted.to_frame(BUS)
    network.c["Bus"].dynamic["gas_price"] = hours[["gas_price"]].set_axis([BUS], axis=1)

    thermal, curves = thermal_generators(fleet, assumptions, behaviour, hours["gas_price"].mean())
    others = _other_generators(hours, thermal["p_nom"].sum(), assumptions, behaviour)
    table = pd.concat([thermal, others]).assign(bus=BUS)
    flags = ["committable", "must_run", "penalty"]
    table[flags] = table[flags].eq(True)
    table["fuel"] = table["fuel"].fillna("")
    unset = table.columns.difference([*table.filter(like="ramp_limit"), "fuel_price"])
    table[unset] = table[unset].fillna({"p_max_pu": 1.0}).fillna(0)
    add_generators(network, table, curves)

    day = pd.factorize(local.date)[0]
    out = days_out(fleet, hours["load_mw"].groupby(day).max(), assumptions, behaviour)
    available = pd.DataFrame(1.0 - out[day], hours.index, thermal.index).loc[:, out.any(axis=0)]
    renewable = [name for name in ("wind", "solar") if name in table.index]
    profiles = {name: hours[f"{name}_mw"] / table.loc[name, "p_nom"] for name in renewable}
    series = network.c["Generator"].dynamic
    series["p_max_pu"] = pd.concat([available, pd.DataFrame(profiles, hours.index)], axis=1)
    if "hydro" in table.index:
        factors = np.array(assumptions.hydro.monthly_capacity_factor)[local.month - 1]
        series["daily_energy_pu"] = pd.DataFrame({"hydro": factors}, hours.index)
    for frame in (*series.values(), *network.c["Bus"].dynamic.values()):
        frame.index, frame.columns.name = network.snapshots, "name"
    return network


def _other_generators(
    hours: pd.DataFrame, thermal_mw: float, assumptions: Assumptions, behaviour: Behaviour
) -> pd.DataFrame:
    """Wind, solar, hydro, and the steps that price shortage and surplus."""
    hydro, shortage = assumptions.hydro, assumptions.shortage
    penalty = {"carrier": "shortage", "penalty": True}
    steps = [*shortage.energy_steps, (hours["load_mw"].max(), shortage.energy_price_per_mwh)]
    steps = [(size_mw, price * behaviour.shortage_price_factor) for size_mw, price in steps]
    rows = {
        "wind": {
            "carrier": "wind",
            "p_nom": hours["wind_mw"].max(),
            "marginal_cost": behaviour.wind_offer_per_mwh,
            "subsidy_per_mwh": -behaviour.wind_offer_per_mwh,
        },
        "solar": {"carrier": "solar", "p_nom": hours["solar_mw"].max()},
        "hydro": {
            "carrier": "hydro",
            "p_nom": hydro.capacity_mw,
            "regulation_up_mw": hydro.capacity_mw,
            "regulation_down_mw": hydro.capacity_mw,
            "spinning_mw": reserves.spinning_limit_mw(hydro.capacity_mw, assumptions.reserves),
            "non_spinning_mw": hydro.capacity_mw,
            **reserves.offers(hydro.regulation_cost_per_mw_h, behaviour),
        },
        **{
            f"shortage step {number}": penalty | {"p_nom": size_mw, "marginal_cost": price}
            for number, (size_mw, price) in enumerate(steps, 1)
        },
        "surplus": {
            "carrier": "surplus",
            "penalty": True,
            "p_nom": thermal_mw,
            "p_min_pu": -1.0,
            "p_max_pu": 0.0,
            "marginal_cost": shortage.surplus_price_per_mwh,
        },
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    return table[table["p_nom"] > 0]

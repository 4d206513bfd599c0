"""Storage units and stores, as reservoirs and the units that work from them."""

from dataclasses import fields, replace

import numpy as np

from ucsim.market.problem import Floats, Integers, Reservoirs, Units
from ucsim.market.translate.blocks import plain_units
from ucsim.market.translate.table import Table


def _machines(table: Table, direction: str, size_mw: Floats, offer: Floats) -> Units:
    """The turbines (`dispatch`) or the compressors (`store`), one unit per storage unit."""
    modules = table.amount("modules").astype(np.int64)
    committed, count = (modules > 0)[:, None], np.maximum(modules, 1)
    most = size_mw / count[:, None]
    least_pu = table.amount(f"{direction}_minimum_pu")
    cure = "Give a fraction of at most 1, and set modules."
    faulty = (least_pu > 1) | ((least_pu > 0) & (modules == 0))
    table.refuse(faulty, f"{direction}_minimum_pu", "this minimum load cannot hold", cure)
    least = most * least_pu[:, None]
    up_steps = table.amount("minimum_run_time").astype(np.int64)
    cause = "a minimum run over one snapshot needs single modules"
    faulty = (up_steps > 1) & (modules != 1)
    table.refuse(
        faulty, "minimum_run_time", cause, "Add one storage unit per module, with modules=1."
    )
    charging = direction == "store"
    units = plain_units(
        table, table.bus(), *((-most, -least) if charging else (least, most)), offer
    )

    rated = most.max(axis=1) * table.flag("sells_reserves")
    regulation, free = table.amount("regulation_offer"), np.zeros(len(units))
    return replace(
        units,
        component=np.full(len(units), direction),
        modules=count,
        least_online=np.broadcast_to(~committed, table.shape).astype(np.int64),
        most_online=np.broadcast_to(count[:, None], table.shape),
        start_cost=table.amount("start_cost_per_mw")[:, None] * most,
        minimum_up_steps=up_steps,
        reserve_mw=np.column_stack(
            [rated, rated, rated * table.amount("spinning_pu", 1.0), rated * charging]
        ),
        reserve_offer=np.column_stack([regulation, regulation, free, free]),
        # An idle turbine can start, and a running compressor can drop even its minimum load.
        standby_mw=np.column_stack([free, rated * least_pu] if charging else [rated, free]),
        reservoir=np.arange(len(units)),
    )


def storage_units(table: Table, first_unit: int) -> tuple[Units, Units, Reservoirs]:
    """Turbines, compressors and reservoirs. The turbines will be numbered from `first_unit`."""
    capacity = table.amount("p_nom")[:, None]
    most, least = capacity * table.finite("p_max_pu"), capacity * table.finite("p_min_pu")
    cure = "Keep p_min_pu at or below zero and p_max_pu at or above it."
    table.refuse((most < 0) | (least > 0), "p_min_pu", "the power range excludes zero", cure)
    efficiency = table.amount("efficiency_dispatch", 1.0)
    table.refuse(efficiency == 0, "efficiency_dispatch", "it is zero", "Give a positive number.")
    fuel = table.fuel_price_change() * table.amount("heat_rate")[:, None]
    turbines = _machines(table, "dispatch", most, table.finite("marginal_cost") + fuel)
    compressors = _machines(table, "store", -least, np.zeros(table.shape))
    one_way = (table.amount("modules") > 0) & ~table.flag("simultaneous")
    turbine: Integers = first_unit + np.arange(len(turbines))
    size = capacity * table.amount("max_hours")[:, None] * np.ones(table.shape)
    return (
        replace(
            turbines, draw=1 / efficiency, partner=np.where(one_way, turbine + len(turbine), -1)
        ),
        replace(
            compressors,
            draw=table.amount("efficiency_store", 1.0),
            partner=np.where(one_way, turbine, -1),
        ),
        _reservoirs(table, np.zeros(table.shape), size, "cyclic_state_of_charge"),
    )


def stores(table: Table, first_reservoir: int, unlimited_mw: float) -> tuple[Units, Reservoirs]:
    """A store has no power limit but what its size implies."""
    size = table.amount("e_nom")[:, None]
    least, most = size * table.finite("e_min_pu"), size * table.finite("e_max_pu")
    hours = table.network.snapshot_weightings["stores"].to_numpy(float)[table.span]
    extent = 2 * np.maximum(-least, most).max(axis=1) + np.abs(table.number("e_initial", 0.0))
    power = np.minimum(extent[:, None] / hours, unlimited_mw)
    units = plain_units(table, table.bus(), -power, power, table.finite("marginal_cost"))
    position = first_reservoir + np.arange(len(units))
    units = replace(units, reservoir=position, draw=np.ones(len(units)))
    return units, _reservoirs(table, least, most, "e_cyclic")


def _reservoirs(table: Table, least_mwh: Floats, most_mwh: Floats, cyclic: str) -> Reservoirs:
    loss = table.finite("standing_loss")
    table.refuse((loss < 0) | (loss > 1), "standing_loss", "not a fraction", "Give 0 to 1.")
    no_steps = np.zeros((len(table.rows), 0))
    return Reservoirs(
        name=table.names,
        least_mwh=least_mwh,
        most_mwh=most_mwh,
        loss_per_hour=loss,
        inflow_mw=table.finite("inflow", 0.0),
        spill_cost=table.finite("spill_cost", 0.0),
        cyclic=table.flag(cyclic),
        end_mwh=no_steps,
        end_value=no_steps,
    )


def both(first: Reservoirs, second: Reservoirs) -> Reservoirs:
    names = [column.name for column in fields(Reservoirs)]
    return Reservoirs(**{n: np.concatenate([getattr(first, n), getattr(second, n)]) for n in names})

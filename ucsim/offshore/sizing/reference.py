"""The store's sizing as a mixed-integer programme (Li, section 3.1): the fast search's check."""

from math import ceil, inf, sqrt

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from ucsim.errors import SolveError
from ucsim.highs import no_banner, own_threads
from ucsim.offshore.sizing.settings import Store
from ucsim.offshore.sizing.store import Size, UnitCosts


def cheapest_store_by_milp(
    wind_mw: np.ndarray,
    step_hours: float,
    cable_mw: float,
    target_mwh: float,
    store: Store,
    costs: UnitCosts,
    time_limit_seconds: float = inf,
) -> Size | None:
    """The cheapest size with which `target_mwh` reaches the shore; None if there is none."""
    time = pd.RangeIndex(len(wind_mw), name="time")
    wind = xr.DataArray(wind_mw, [time])
    one_way = sqrt(store.round_trip_efficiency)
    most_reservoirs = ceil(wind_mw.sum() * step_hours / store.reservoir_mwh)

    model = linopy.Model()
    pistons = model.add_variables(0, name="pistons", integer=True)
    reservoirs = model.add_variables(0, name="reservoirs", integer=True)
    site = model.add_variables(name="site", binary=True)
    charge_mw, discharge_mw, spill_mw, level_mwh = (
        model.add_variables(0, coords=[time], name=name)
        for name in ("charge_mw", "discharge_mw", "spill_mw", "level_mwh")
    )
    sent_mw = model.add_variables(0, cable_mw, coords=[time], name="sent_mw")
    before_mwh = level_mwh.roll(time=1) * xr.DataArray((time > 0).astype(float), [time])
    stored_mw = one_way * charge_mw - discharge_mw / one_way

    model.add_constraints(sent_mw + charge_mw + spill_mw - discharge_mw == wind, name="balance")
    model.add_constraints(level_mwh - before_mwh == step_hours * stored_mw, name="level")
    model.add_constraints(charge_mw <= store.piston_mw * pistons, name="compression")
    model.add_constraints(discharge_mw <= store.piston_mw * pistons, name="expansion")
    model.add_constraints(level_mwh <= store.reservoir_mwh * reservoirs, name="capacity")
    model.add_constraints(reservoirs <= most_reservoirs * site, name="site_built")
    model.add_constraints(step_hours * sent_mw.sum() >= target_mwh, name="target")
    model.add_objective(costs.piston * pistons + costs.reservoir * reservoirs + costs.site * site)

    with no_banner(), own_threads():
        _, condition = model.solve(
            "highs",
            io_api="direct",
            progress=False,
            output_flag=False,
            mip_rel_gap=0.0,
            threads=1,
            time_limit=time_limit_seconds,
        )
    if condition == "infeasible":
        return None
    if condition != "optimal":
        raise SolveError(f"The sizing programme ended as {condition!r}, not optimal.")
    return Size(round(pistons.solution.item()), round(reservoirs.solution.item()))

"""Small sites, and a checker that shares no code with the kernels."""

import numpy as np
import pandas as pd
import pytest

from ucsim.microgrid import Site

# One-way efficiency 0.8 whatever the power, level and weather, for arithmetic by hand.
FLAT_STORE = {
    "efficiency_at_zero_power": 0.8,
    "efficiency_at_rated_power": 0.8,
    "efficiency_when_empty": 0.8,
    "efficiency_when_full": 0.8,
    "compression_rise_k": 0,
}
STILL_TANK = {"waste_heat": "none", "heat_share": 0}


def site(load_kw, wind, ambient_k=300.0, step_minutes=60, start="2021-01-01"):
    wind = np.asarray(wind, dtype=float)
    time = pd.date_range(start, periods=len(wind), freq=f"{step_minutes}min", tz="UTC")
    load_kw, ambient_k = (np.full(len(wind), 1.0) * values for values in (load_kw, ambient_k))
    return Site(time, step_minutes / 60, load_kw, wind, ambient_k, time.month.to_numpy())


def close(left, right):
    assert np.asarray(left) == pytest.approx(np.asarray(right), rel=1e-9, abs=1e-6)


def check_store(design, where, rows):
    """The power band, the level and the tank's heat, from the model's equations."""
    store, tank, hours = design.store, design.tank, where.step_hours
    assert (rows >= -1e-9).drop(columns="lost_heat_kw").all(axis=None)
    assert not ((rows.charge_kw > 0) & (rows.discharge_kw > 0)).any()
    power = rows.charge_kw + rows.discharge_kw
    assert ((power == 0) | power.between(store.minimum_power_kw, store.power_kw)).all()
    assert (rows.curtailed_kw <= rows.wind_kw + 1e-6).all()
    if store.energy_mwh == 0:
        assert not power.any()
        return

    level = rows.level_kwh.shift(fill_value=0)
    hottest = 348 if tank.waste_heat == "diesel" else 363
    water = rows.tank_k.shift(fill_value=max(278, where.ambient_k[0]))
    steam = np.isin(where.month, tank.steam_months) & (tank.waste_heat == "steam")
    one_way = (
        np.interp(power, [0, store.power_kw], [0.67, 0.81])
        + np.interp(level, [0, 1000 * store.energy_mwh], [0.75, 0.81])
    ) / 2
    warmed = one_way * np.where(steam, 363, water) / (where.ambient_k + 32)
    stored_kw = rows.charge_kw * one_way - rows.discharge_kw / warmed
    close(rows.level_kwh - level, stored_kw * hours)
    assert rows.level_kwh.max() <= 1000 * store.energy_mwh

    waste_kw = rows.fuel_l * 10 / hours - rows.diesel_kw
    close(rows.recovered_heat_kw, waste_kw / 2 * (tank.waste_heat == "diesel"))
    close(rows.lost_heat_kw, 0.1 * store.energy_mwh * (water - where.ambient_k))
    gained_kw = 0.986 * stored_kw + rows.recovered_heat_kw + rows.frost_heat_kw
    kept_kwh = (rows.tank_k - water) * 33_000 * store.energy_mwh * 4.18 / 3600
    close(kept_kwh, (gained_kw - rows.lost_heat_kw - rows.dumped_heat_kw) * hours)
    assert rows.tank_k.between(278, hottest).all()
    assert (rows.tank_k[rows.dumped_heat_kw > 0] == hottest).all()
    assert (rows.tank_k[rows.frost_heat_kw > 0] == 278).all()


def check_microgrid(grid, where, rows):
    check_store(grid, where, rows)
    supply = rows.wind_kw - rows.curtailed_kw + rows.diesel_kw + rows.discharge_kw
    close(supply + rows.unserved_kw, where.load_kw + rows.charge_kw)
    close(rows.wind_kw, where.wind * grid.wind_penetration * where.load_kw.max())
    diesel = grid.diesel
    assert (rows.diesel_kw <= rows.sets_online * diesel.rating_kw).all()
    assert rows.sets_online.max() <= diesel.sets
    short = rows[rows.unserved_kw > 1e-6]
    close(short.diesel_kw, np.full(len(short), diesel.sets * diesel.rating_kw))
    assert not short.charge_kw.any()

    # The set that has run longest is the one to stop.
    running, starts = [], []
    for now, online in enumerate(rows.sets_online.astype(int)):
        starts.append(max(online - len(running), 0))
        running += [now] * starts[-1]
        while len(running) > online:
            assert (now - running.pop(0)) * where.step_hours >= diesel.minimum_run_hours - 1e-9
    load_fraction = rows.diesel_kw / (rows.sets_online * diesel.rating_kw).clip(lower=1)
    burnt = rows.sets_online * (33.683 + 241.4 * load_fraction) * where.step_hours
    close(rows.fuel_l, (burnt + np.array(starts) * 275.083 / 60) * diesel.rating_kw / 1010)


def check_farm(farm, where, rows):
    check_store(farm, where, rows)
    close(rows.wind_kw, where.wind * farm.wind_kw)
    close(rows.export_kw + rows.charge_kw + rows.curtailed_kw, rows.wind_kw + rows.discharge_kw)
    assert rows.export_kw.max() <= farm.export_limit_kw

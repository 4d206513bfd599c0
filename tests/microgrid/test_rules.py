"""Days worked by hand, and the thesis's figures."""

import numpy as np
import pytest

from tests.microgrid.sites import FLAT_STORE, STILL_TANK, close, site
from ucsim.errors import InputError
from ucsim.microgrid import (
    Diesels,
    LimitedFarm,
    Microgrid,
    MicrogridRules,
    curtailment_events_mwh,
    round_trip_efficiency,
)
from ucsim.settings import parse

# A set burns 30 L/h and 0.25 L/kWh, 5 L to start, and cycle charges below 180 kW.
ROUND_DIESEL = {
    "sets": 2,
    "rating_kw": 1000,
    "idle_l_per_h_kw": 0.03,
    "marginal_l_per_kwh": 0.25,
    "start_fuel_minutes": 60 * 5 / 280,
}


def run_microgrid(load_kw, wind_kw, step_minutes=60, energy_mwh=1.5, **settings):
    grid = Microgrid(
        store=FLAT_STORE | {"energy_mwh": energy_mwh},
        tank=STILL_TANK,
        diesel=ROUND_DIESEL,
        **settings,
    )
    return grid.simulate(site(load_kw, np.divide(wind_kw, max(load_kw)), 300, step_minutes))


def test_a_microgrids_day_by_the_rules():
    # fmt: off
    day = np.array([
        # load, wind, charge, discharge, diesel, curtailed, level, litres
        [600,    0,   0,   0,  600,   0,    0, 185],    # a start
        [600,  300,   0,   0,  300,   0,    0, 105],    # in the band, but the store is empty
        [600,  500, 500,   0,  600,   0,  400, 180],    # 10% load, so it cycle charges
        [600,  700,   0,   0,    0, 100,  400,   0],    # a surplus below the band
        [600,  900, 300,   0,    0,   0,  640,   0],
        [600, 1400, 500,   0,    0, 300, 1040,   0],    # a surplus above the band
        [600, 1000, 400,   0,    0,   0, 1360,   0],
        [600, 1400,   0,   0,    0, 800, 1360,   0],    # room for only 175 kW
        [800,  400,   0, 400,    0,   0,  860,   0],
        [800,  600,   0,   0,  200,   0,  860,  85],    # below the band, above the set-point
        [800,  200,   0,   0,  600,   0,  860, 180],    # above the band
        [1500,   0,   0,   0, 1500,   0,  860, 440],    # a second set
        [1000,   0,   0,   0, 1000,   0,  860, 280],    # one set, just
        [900,  400,   0, 500,    0,   0,  235,   0],
        [900,  650,   0,   0,  250,   0,  235, 97.5],   # the store would give only 188 kW
        [900,  750, 500,   0,  650,   0,  635, 192.5],
        [900, 1400, 500,   0,    0,   0, 1035,   0],
        [900, 1150, 250,   0,    0,   0, 1235,   0],
        [900, 1400, 331.25, 0,   0, 168.75, 1500, 0],   # the power that just fills it
        [900,  800,   0,   0,  100,   0, 1500,  60],    # full, so no cycle charging
        [2100,   0,   0, 250, 1850,   0, 1187.5, 527.5],  # more than both sets
        [700,  300,   0, 400,    0,   0, 687.5,  0],
        [700,  400,   0, 300,    0,   0, 312.5,  0],
        [700,  450,   0, 250,    0,   0,    0,   0],    # just empties it
    ])
    # fmt: on
    rows = run_microgrid(day[:, 0], day[:, 1])
    columns = ["charge_kw", "discharge_kw", "diesel_kw", "curtailed_kw", "level_kwh", "fuel_l"]
    close(rows[columns], day[:, 2:])
    assert round_trip_efficiency(rows, 1) == pytest.approx(0.64)
    close(curtailment_events_mwh(rows, 1), [0.1, 0.3, 0.8, 0.16875])


def test_cycle_charging_lasts_an_hour_and_surplus_wind_counts_towards_it():
    rows = run_microgrid([800] * 6, [700, 500, 1000, 100, 100, 500], step_minutes=15)
    close(rows.charge_kw, [500, 500, 500, 300, 0, 0])
    close(rows.diesel_kw, [600, 800, 300, 1000, 700, 0])


def test_a_started_set_idles_out_its_hour():
    rows = run_microgrid([800] * 7, [0, *[900] * 6], step_minutes=10, energy_mwh=0)
    close(rows.fuel_l, [5 + 230 / 6, 5, 5, 5, 5, 5, 0])


def test_the_store_can_be_told_to_discharge_beside_the_diesels():
    rows = run_microgrid([800] * 4, [1300, 1300, 0, 0], rules={"discharge_beside_diesel": True})
    close(rows.discharge_kw, [0, 0, 500, 0])
    close(rows.diesel_kw, [0, 0, 300, 800])


def test_a_farms_day_by_the_rules():
    # fmt: off
    day = np.array([
        # wind, export, curtailed, level
        [   0,    0,    0,    0], [2000, 2000,    0,    0], [3000, 3000,    0,    0],
        [3200, 3000,  200,    0], [3250, 3000,    0,  200], [3400, 3000,    0,  520],
        [4000, 3000,  500,  920], [4000, 3000,  500, 1320], [4000, 3000,  500, 1720],
        [4000, 3000,  650, 2000], [4000, 3000, 1000, 2000], [2900, 2900,    0, 2000],
        [2700, 3000,    0, 1625], [1000, 1500,    0, 1000], [3500, 3000,    0, 1400],
        [2750, 3000,    0, 1087.5], [  0,  500,   0, 462.5], [  0,  370,    0,    0],
        [   0,    0,    0,    0], [3300, 3000,    0,  240], [1000, 1000,    0,  240],
        [3300, 3000,    0,  480], [1000, 1384,    0,    0], [ 500,  500,    0,    0],
    ])
    # fmt: on
    farm = LimitedFarm(
        wind_kw=4000, export_limit_kw=3000, store=FLAT_STORE | {"energy_mwh": 2}, tank=STILL_TANK
    )
    rows = farm.simulate(site(0, day[:, 0] / 4000))
    close(rows[["export_kw", "curtailed_kw", "level_kwh"]], day[:, 1:])


def test_one_cycle_with_the_real_efficiencies_and_the_tank():
    where = site(0, [1, 1, 0], ambient_k=288)
    rows = LimitedFarm(store={"energy_mwh": 1}).simulate(where)
    # 500 kW at (0.81 + 0.75) / 2, then at (0.81 + 0.7734) / 2. The tank holds 38.3167 kWh/K.
    assert rows.level_kwh.iloc[:2].tolist() == pytest.approx([390, 785.85])
    assert rows.tank_k.iloc[:2].tolist() == pytest.approx([298.036, 308.196], abs=1e-3)
    assert rows.level_kwh.iloc[2] == pytest.approx(785.85 - 500 / 0.80358 / 0.96311, abs=0.02)
    steamed = LimitedFarm(store={"energy_mwh": 1}, tank={"waste_heat": "steam"}).simulate(where)
    assert steamed.level_kwh.iloc[2] == pytest.approx(785.85 - 500 / 0.80358 / 1.134375, abs=0.02)


@pytest.mark.parametrize(("round_trip", "published"), [(0.5, 0.14), (0.6, 0.21)])
def test_the_set_point_is_the_published_one(round_trip, published):
    set_point = MicrogridRules(assumed_round_trip=round_trip).set_point(Diesels())
    assert round(set_point, 2) == published


def test_a_year_on_one_set_burns_three_percent_more_than_the_thesis_says():
    year = site(4_282_000 / 8760, np.zeros(8760))
    rows = Microgrid(diesel={"sets": 1}, store={"energy_mwh": 0}).simulate(year)
    assert rows.fuel_l.sum() == pytest.approx(1_256_300 * 10 / 9.7, rel=0.002)


def test_other_tank_settings_leave_a_microgrids_diesel_heat_on():
    assert Microgrid(tank={"heat_share": 0.9}).tank.waste_heat == "diesel"


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (Microgrid, {"store": {"power_kw": 100}}, "could never run"),
        (Microgrid, {"store": {"efficiency_at_zero_power": 0.9}}, "is above efficiency_at_rated"),
        (Microgrid, {"tank": {"diesel_limit_k": 75}}, "in kelvin"),
        (Microgrid, {"diesel": {"marginal_l_per_kwh": 0.02}}, "less heat than"),
        (LimitedFarm, {"tank": {"waste_heat": "diesel"}}, "no diesel heat"),
    ],
)
def test_impossible_equipment_is_refused(model, given, message):
    with pytest.raises(InputError, match=message):
        parse(model, given, "study.yaml")

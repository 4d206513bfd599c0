import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.microgrid.sites import FLAT_STORE, STILL_TANK, close, site
from tests.microgrid.test_rules import run_microgrid
from ucsim.errors import InputError
from ucsim.microgrid import LimitedFarm, Microgrid


def test_a_microgrids_day_with_foresight():
    # Night wind fills the store with 1,500 kWh, of which 1,200 come back. The rules spend it on
    # the first hours in the band. With foresight each 250 kW keeps a second set off for an hour.
    wind_kw = [1400] * 4 + [0] * 20
    load_kw = [900] * 4 + [500] * 2 + [800] * 14 + [1250] * 4
    rules = run_microgrid(load_kw, wind_kw, rules={"cycle_charge_kw": 0})
    planned = run_microgrid(load_kw, wind_kw, controller="foresight")
    assert rules.fuel_l.sum() == pytest.approx(0.25 * 16_200 + 30 * 22 + 10)
    assert planned.fuel_l.sum() == pytest.approx(0.25 * 16_000 + 30 * 20 + 5)
    close(planned.sets_online, [0] * 4 + [1] * 20)


def test_a_farms_day_with_foresight():
    # A surplus of 200 kW is below the band. Foresight stores 50 kW more that it could have sold,
    # and so sells 250 x 0.64 - 50 = 110 kWh more for each of those four hours.
    where = site(0, [0.8] * 4 + [0] * 20)
    farm = {"wind_kw": 4000, "export_limit_kw": 3000, "store": FLAT_STORE, "tank": STILL_TANK}
    assert LimitedFarm(**farm).simulate(where).export_kw.sum() == pytest.approx(12_000)
    planned = LimitedFarm(**farm, controller="foresight").simulate(where)
    assert planned.export_kw.sum() == pytest.approx(12_440)


def least_fuel_l(load_kw, wind_kw, hours):
    """The optimum of `run_microgrid`'s equipment, as a mixed-integer programme."""
    steps = len(load_kw)
    pick = np.eye(8 * steps).reshape(8, steps, -1)
    charge, discharge, diesel, curtailed, starts, charging, discharging, online = pick
    lag = np.subtract.outer(np.arange(steps), np.arange(steps))
    deficit_kw = load_kw - wind_kw
    rows = [
        (diesel + discharge - charge - curtailed, deficit_kw, deficit_kw),
        (curtailed, 0, wind_kw),
        ((lag >= 0) @ (0.8 * charge - discharge / 0.8) * hours, 0, 1500),
        (charging + discharging, 0, 1),
        (online, 0, 2),
        (1000 * online - diesel, 0, np.inf),
        (starts - online + (lag == 1) @ online, 0, np.inf),
        (online - ((lag >= 0) & (lag < 1 / hours)) @ starts, 0, np.inf),
    ]
    for power, running in (charge, charging), (discharge, discharging):
        rows += [(power - 250 * running, 0, np.inf), (500 * running - power, 0, np.inf)]
    solution = milp(
        ((30 * online + 0.25 * diesel) * hours + 5 * starts).sum(axis=0),
        constraints=[LinearConstraint(*row) for row in rows],
        integrality=np.arange(8 * steps) >= 5 * steps,
        bounds=Bounds(0, np.inf),
    )
    assert solution.success
    return solution.fun


@pytest.mark.parametrize(("seed", "step_minutes"), [(0, 60), (1, 60), (2, 30), (3, 15)])
def test_foresight_comes_within_two_percent_of_the_optimum(seed, step_minutes):
    random = np.random.default_rng(seed)
    load_kw = random.uniform(300, 1300, 16)
    wind_kw = random.uniform(0, 1500, 8).repeat(2)
    best_l = least_fuel_l(load_kw, wind_kw, step_minutes / 60)
    planned = run_microgrid(load_kw, wind_kw, step_minutes, controller="foresight")
    by_rules = run_microgrid(load_kw, wind_kw, step_minutes)
    assert best_l * 0.9999 <= planned.fuel_l.sum() <= best_l * 1.02
    assert planned.fuel_l.sum() < by_rules.fuel_l.sum()


def test_foresight_charges_from_diesel_ahead_of_a_load_above_all_the_sets():
    load_kw = [1000, 1000, 2400]
    assert run_microgrid(load_kw, [0] * 3).unserved_kw.sum() == 400
    close(run_microgrid(load_kw, [0] * 3, controller="foresight").unserved_kw, [0, 0, 0])


def test_too_many_states_are_refused_before_any_are_made():
    minutes = site(500, np.zeros(100_000), step_minutes=1)
    with pytest.raises(InputError, match=r"limit is 100,000,000.*longer step"):
        Microgrid(controller="foresight").check(minutes)

from itertools import product

import numpy as np
import pytest

from ucsim.offshore.sizing.reference import cheapest_store_by_milp
from ucsim.offshore.sizing.settings import Store
from ucsim.offshore.sizing.store import Size, Surplus, UnitCosts, cheapest_store


def test_a_case_solved_by_hand():
    # Returning 4 MWh takes 5 from the reservoirs and 6.25 from the wind, in two hours. The one
    # trough hour needs 4 MW, which is enough to charge as well.
    store = Store(piston_mw=1, reservoir_mwh=2, round_trip_efficiency=0.64)
    surplus = Surplus(np.array([-3.0, 5, 5, -10]), 1.0)
    assert cheapest_store(surplus, 4, store, UnitCosts(1, 1, 1)) == Size(4, 3)
    assert cheapest_store(surplus, 0, store, UnitCosts(1, 1, 1)) == Size(0, 0)
    assert cheapest_store(surplus, 6.4, store, UnitCosts(1, 1, 1)) == Size(7, 4)
    assert cheapest_store(surplus, 6.41, store, UnitCosts(1, 1, 1)) is None


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_the_milps_optimum(seed):
    random = np.random.default_rng(seed)
    wind_mw = np.clip(20 + np.cumsum(random.normal(0, 9, 36)) % 50 - 25, 0, 40)
    step_hours, cable_mw = random.choice([0.25, 1.0]), random.uniform(10, 25)
    store = Store(
        piston_mw=random.uniform(0.3, 3),
        reservoir_mwh=random.uniform(0.5, 4),
        round_trip_efficiency=random.uniform(0.5, 1),
    )
    costs = UnitCosts(*random.uniform(0.1, 10, 3))
    surplus = Surplus(wind_mw - cable_mw, step_hours)
    # From a target that needs no store to one that none can meet.
    shortfall_mwh = (seed - 0.5) / 14 * surplus.returned_mwh(store)
    target_mwh = np.minimum(wind_mw, cable_mw).sum() * step_hours + shortfall_mwh

    fast = cheapest_store(surplus, shortfall_mwh, store, costs)
    assert fast == cheapest_store_by_milp(wind_mw, step_hours, cable_mw, target_mwh, store, costs)
    assert (fast is None) == (seed == 15)


@pytest.mark.parametrize("costs", [(0, 1, 0), (1, 0, 5), (1, 1, 0), (1, 30, 2)])
def test_free_and_tied_units_still_give_the_least_cost(costs):
    costs, store = UnitCosts(*costs), Store(piston_mw=1, reservoir_mwh=2)
    surplus = Surplus(np.random.default_rng(0).normal(0, 6, 200), 1.0)
    shortfall_mwh = 0.6 * surplus.returned_mwh(store)
    sizes = (Size(*counts) for counts in product(range(25), range(60)))
    enough = [size for size in sizes if surplus.returned_mwh(store, size) >= shortfall_mwh]
    found = cheapest_store(surplus, shortfall_mwh, store, costs)
    assert found in enough
    assert costs.total(found) == min(map(costs.total, enough))

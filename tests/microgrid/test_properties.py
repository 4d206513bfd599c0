import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.microgrid.sites import check_farm, check_microgrid, close, site
from ucsim.microgrid import LimitedFarm, Microgrid


@st.composite
def sites(draw):
    """Spells of steady weather and load with jumps between them, across a change of month."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))

    def spells(low, high):
        return random.uniform(low, high, 120).repeat(random.integers(1, 9, 120))[:120]

    step_minutes = draw(st.sampled_from([5, 10, 15, 25, 60, 180]))
    wind = spells(-0.3, 1.3).clip(0, 1)
    return site(spells(0, 1500), wind, spells(240, 310), step_minutes, "2021-04-30 19:00")


stores = st.fixed_dictionaries(
    {
        "power_kw": st.sampled_from([250, 500, 2000]),
        "energy_mwh": st.sampled_from([1, 0.2, 6, 0]),
        "minimum_power_kw": st.sampled_from([250, 0]),
    }
)
controllers = st.sampled_from(["rules", "foresight"])
diesels = st.fixed_dictionaries(
    {
        "sets": st.integers(1, 4),
        "rating_kw": st.sampled_from([400, 925]),
        "minimum_run_hours": st.sampled_from([1, 0, 2.5]),
    }
)
microgrids = st.builds(
    Microgrid,
    store=stores,
    controller=controllers,
    tank=st.sampled_from([{"waste_heat": heat} for heat in ("diesel", "none", "steam")]),
    wind_penetration=st.sampled_from([1.5, 0, 0.7, 3]),
    diesel=diesels,
    rules=st.fixed_dictionaries(
        {"cycle_charge_kw": st.sampled_from([500, 0]), "discharge_beside_diesel": st.booleans()}
    ),
)
farms = st.builds(
    LimitedFarm,
    store=stores,
    controller=controllers,
    tank=st.sampled_from([{"waste_heat": "none"}, {"waste_heat": "steam"}]),
    export_limit_kw=st.sampled_from([3600, 200, 2000, 6000]),
)


@settings(max_examples=100)
@given(microgrids, sites())
def test_a_microgrid_keeps_its_balances_and_limits(grid, where):
    check_microgrid(grid, where, grid.simulate(where))


@settings(max_examples=50)
@given(farms, sites())
def test_a_farm_keeps_its_balances_and_limits(farm, where):
    check_farm(farm, where, farm.simulate(where))


@given(sites(), diesels, st.sampled_from(["power_kw", "energy_mwh"]))
def test_a_microgrid_with_a_store_of_no_size_is_wind_and_diesel(where, diesel, size):
    rows = Microgrid(store={size: 0}, diesel=diesel).simulate(where)
    deficit_kw = where.load_kw - where.wind * where.load_kw.max()
    all_sets_kw = diesel["sets"] * diesel["rating_kw"]
    close(rows.diesel_kw, deficit_kw.clip(0, all_sets_kw))
    close(rows.unserved_kw, (deficit_kw - all_sets_kw).clip(0))
    close(rows.curtailed_kw, (-deficit_kw).clip(0))
    if diesel["minimum_run_hours"] <= where.step_hours:
        close(rows.sets_online, np.ceil(rows.diesel_kw / diesel["rating_kw"]))


@given(sites(), controllers)
def test_a_farm_with_a_store_of_no_size_is_capped_at_the_limit(where, controller):
    rows = LimitedFarm(store={"energy_mwh": 0}, controller=controller).simulate(where)
    close(rows.export_kw, np.minimum(4860 * where.wind, 3600))

"""Cases small enough to solve on paper."""

import numpy as np
import pandas as pd
import pytest

from tests.market.networks import one_bus
from ucsim import Plant, SolveError, solve
from ucsim.market.plants import add_plants


@pytest.fixture(params=["fast", "reference"])
def solved(request):
    return lambda network, **options: solve(network, request.param, 0, **options)


def prices(network, product="marginal"):
    return network.buses_t[f"{product}_price"].to_numpy().ravel()


def test_price_is_the_marginal_offer_at_fixed_commitment(solved):
    network = one_bus([80, 130, 80])
    network.add("Generator", "base", bus="bus", p_nom=100, marginal_cost=20)
    peaker = {"committable": True, "p_min_pu": 0.2, "start_up_cost": 300, "up_time_before": 0}
    network.add(
        "Generator", "peaker", bus="bus", p_nom=50, marginal_cost=50, min_up_time=2, **peaker
    )
    result = solved(network)
    # The peaker gives 30 MW at the peak, and its 10 MW minimum in one hour beside it.
    assert result.objective == pytest.approx(250 * 20 + 40 * 50 + 300)
    assert prices(result) == pytest.approx([20, 50, 20])
    assert result.generators_t.status["peaker"].sum() == 2


def test_convex_hull_price_includes_the_start(solved):
    network = one_bus([130])
    network.add("Generator", "base", bus="bus", p_nom=100, marginal_cost=20)
    peaker = {"committable": True, "start_up_cost": 300, "up_time_before": 0}
    network.add("Generator", "peaker", bus="bus", p_nom=50, marginal_cost=50, **peaker)
    assert prices(solved(network, pricing="convex-hull")) == pytest.approx(
        [50 + 300 / 50], abs=0.01
    )


def test_reserve_price_is_the_lost_energy_profit(solved):
    network = one_bus([120])
    network.buses["spinning_requirement_mw"] = 15.0
    cheap = {"marginal_cost": 20, "spinning_mw": 40, "spinning_offer": 2}
    network.add("Generator", "cheap", bus="bus", p_nom=100, committable=True, **cheap)
    network.add("Generator", "dear", bus="bus", p_nom=100, marginal_cost=50)
    result = solved(network)
    assert result.generators_t.p.to_numpy().ravel() == pytest.approx([85, 35])
    assert result.generators_t["spinning_award_mw"]["cheap"].item() == pytest.approx(15)
    assert [*prices(result), *prices(result, "spinning")] == pytest.approx([50, 50 - 20 + 2])


def test_regulation_down_pays_for_running_a_dearer_unit_and_counts_its_energy(solved):
    network = one_bus([100], regulation_deployed_fraction=0.15)
    network.buses["regulation_down_requirement_mw"] = 20.0
    network.add("Generator", "cheap", bus="bus", p_nom=200, marginal_cost=20)
    dear = {"marginal_cost": 50, "regulation_down_mw": 30, "regulation_down_offer": 4}
    network.add("Generator", "dear", bus="bus", p_nom=100, **dear)
    result = solved(network)
    assert result.generators_t.p.to_numpy().ravel() == pytest.approx([83, 17])
    assert prices(result, "regulation_down") == pytest.approx([4 + 0.85 * (50 - 20)])


def test_idle_units_sell_non_spinning_reserve_up_to_the_shortage_step(solved):
    steps = [{"fraction": 1, "price_per_mw_h": 150}]
    network = one_bus([50], shortfall={"non_spinning": steps})
    network.buses["non_spinning_requirement_mw"] = 40.0
    network.add("Generator", "base", bus="bus", p_nom=100, marginal_cost=20)
    idle = {"committable": True, "marginal_cost": 90, "non_spinning_offline_mw": 30}
    network.add("Generator", "idle", bus="bus", p_nom=30, **idle)
    result = solved(network)
    assert result.objective == pytest.approx(50 * 20 + 10 * 150)
    assert prices(result, "non_spinning") == pytest.approx([150])
    assert result.meta["ucsim_result"]["penalty_snapshots"] == 1
    assert result.meta["ucsim_result"]["true_cost"] == pytest.approx(1000)


def test_start_cost_rises_with_the_hours_off(solved):
    network = one_bus([10, 0, 10, 0, 0, 0, 10])
    unit = {"committable": True, "p_min_pu": 1, "start_up_cost": 100, "up_time_before": 0}
    tiers = {
        "cold_start_time_1": 3,
        "cold_start_cost_1": 50,
        "cold_start_time_2": 8,
        "cold_start_cost_2": 7,
    }
    network.add("Generator", "unit", bus="bus", p_nom=10, down_time_before=8, **unit, **tiers)
    assert solved(network).objective == pytest.approx(157 + 100 + 150)


def test_offers_follow_the_fuel_price_with_their_markup(solved):
    network = one_bus([50, 50])
    fuel = {"fuel": "gas", "fuel_price": 4, "heat_rate_1": 10, "markup_1": 0.5}
    network.add("Generator", "gas", bus="bus", p_nom=100, marginal_cost=(4 * 10 + 2) * 1.5, **fuel)
    network.buses_t["gas_price"] = pd.DataFrame({"bus": [4.0, 6.0]}, network.snapshots)
    result = solved(network)
    assert prices(result) == pytest.approx([63, 93])
    assert result.meta["ucsim_result"]["true_cost"] == pytest.approx(50 * (42 + 62))


def test_hydro_saves_its_daily_energy_for_the_peak(solved):
    network = one_bus([80, 130, 80, 80])
    network.add("Generator", ["base", "peak"], bus="bus", p_nom=100, marginal_cost=[20, 70])
    network.add("Generator", "hydro", bus="bus", p_nom=50, daily_energy_pu=0.1)
    assert solved(network).generators_t.p["hydro"].tolist() == pytest.approx([0, 20, 0, 0])


def test_compressed_air_runs_in_whole_plants(solved):
    network = one_bus([0, 314])
    network.add("Generator", ["base", "peak"], bus="bus", p_nom=[300, 500], marginal_cost=[10, 200])
    add_plants(network, Plant(), 3, 300, "bus", 5.0)
    network.storage_units["state_of_charge_initial"] = 0.0
    result = solved(network)
    # One turbine at its 60 MW minimum needs only 43 MW of draw, but a compressor's minimum is 48.
    # The 67.2 MWh that this stores would cost $25 to sell and spare only $10, so 7.2 are left.
    assert result.storage_units_t.p["storage"].tolist() == pytest.approx([-48, 60])
    assert result.objective == pytest.approx((48 + 254) * 10 + 60 * 25 + 4 * (100 + 80))


def test_congested_triangle(solved):
    network = one_bus([150])
    network.add("Bus", ["cheap", "dear"])
    ends = {"bus0": ["cheap", "cheap", "dear"], "bus1": ["bus", "dear", "bus"]}
    network.add("Line", ["a", "b", "c"], x=1, s_nom=[80, 500, 500], **ends)
    units = {"p_nom": 300, "marginal_cost": [10, 40], "committable": True, "p_min_pu": 0.1}
    network.add("Generator", ["cheap", "dear"], bus=["cheap", "dear"], **units)
    result = solved(network)
    # Line a carries 2/3 of cheap and 1/3 of dear. One more MW at the load: dear +2, cheap -1.
    assert result.generators_t.p.to_numpy().ravel() == pytest.approx([90, 60])
    assert prices(result) == pytest.approx([70, 10, 40])
    np.testing.assert_allclose(result.lines_t.p0.to_numpy().ravel(), [80, 10, 70])


def test_each_zone_holds_its_own_reserve(solved):
    network = one_bus([50])
    network.add("Bus", "far")
    network.add("Line", "line", bus0="bus", bus1="far", x=1, s_nom=500)
    network.buses["spinning_zone"], network.buses["spinning_requirement_mw"] = ["a", "b"], 10.0
    units = {"p_nom": 100, "marginal_cost": [10, 40], "spinning_mw": 50, "spinning_offer": [1, 7]}
    network.add("Generator", ["near", "far"], bus=["bus", "far"], **units)
    assert prices(solved(network), "spinning") == pytest.approx([1, 7])


@pytest.mark.parametrize("committable", [True, False])
def test_an_impossible_load_gives_no_number(solved, committable):
    network = one_bus([50, 500])
    network.add(
        "Generator", "small", bus="bus", p_nom=100, marginal_cost=1, committable=committable
    )
    with pytest.raises(SolveError, match="no schedule meets the load"):
        solved(network)

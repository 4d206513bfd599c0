"""What must hold from one day to the next."""

from itertools import groupby

import numpy as np
import pytest

from tests.market.networks import daily_cycle, one_bus
from ucsim import InputError, solve
from ucsim.market.options import Options
from ucsim.market.outlook import Outlook
from ucsim.market.rolling import day_window, days_ahead, roll


@pytest.fixture(scope="module")
def week():
    return solve(daily_cycle(5), gap=0.002, horizon="rolling")


def test_minimum_times_hold_across_midnight(week):
    checked = 0
    for name, status in week.generators_t.status.items():
        runs = [(on, len(list(hours))) for on, hours in groupby(status)][1:-1]
        for on, hours in runs:
            assert hours >= week.generators.at[name, "min_up_time" if on else "min_down_time"]
        checked += len(runs)
    assert checked > 8


def test_ramps_hold_across_midnight(week):
    output, on = week.generators_t.p["coal 1"], week.generators_t.status["coal 1"] > 0
    change = output.diff()[on & on.shift(fill_value=False)].abs()
    assert change.max() == pytest.approx(25)


def test_stored_energy_carries_over_and_is_not_dumped_at_midnight(week):
    flows, level = week.storage_units_t, week.storage_units_t.state_of_charge["storage"]
    added = 1.4 * flows.p_store["storage"] - flows.p_dispatch["storage"]
    np.testing.assert_allclose(level, 750 + added.cumsum(), atol=1e-4)
    assert flows.p_dispatch["storage"].sum() > 1000
    assert (level.iloc[23:72:24] > 1e-3).all()
    without_a_tomorrow = solve(daily_cycle(1), gap=0.002).storage_units_t.state_of_charge
    assert level.iloc[23] > without_a_tomorrow["storage"].iloc[23]


def test_rolling_costs_little_more_than_knowing_everything(week):
    whole = solve(daily_cycle(5), gap=0.002).meta["ucsim_result"]
    assert whole["lower_bound"] <= week.objective <= 1.03 * whole["cost"]


@pytest.mark.parametrize(("start", "hours"), [("2021-03-13 06:00", 23), ("2021-11-06 05:00", 25)])
def test_clock_change_days_and_the_last_day(start, hours):
    network = daily_cycle(3, start, 48 + hours, timezone="America/Chicago")
    problem = days_ahead(network, 0, 3)
    windows = [day_window(problem, Outlook(problem), day, problem.state) for day in range(3)]
    assert [kept for _, kept in windows] == [24, hours, 24]
    assert [len(window.periods) - kept for window, kept in windows] == [6, 6, 0]
    assert roll(problem, 3, Options(gap=0.005)).prices.energy.shape == (1, 48 + hours)


def test_the_last_week_can_stand_in_for_what_follows_the_last_day():
    network = daily_cycle(2)
    left = [
        roll(days_ahead(network, 1, 1, repeat=repeat), 1, Options(gap=0.002)).state.level_mwh[0]
        for repeat in (False, True)
    ]
    assert left[1] > left[0] + 100


def test_stored_energy_is_worth_the_later_price_until_that_is_served():
    # On the third day 10 MW can sell 240 MWh at $70. It cannot charge, and other days pay $20.
    network = one_bus([50] * 48 + [200] * 24 + [50] * 96)
    network.add(
        "Generator",
        ["base", "same", "peak", "same peak"],
        bus="bus",
        p_nom=[1, 99, 1, 500],
        marginal_cost=[20, 20, 70, 70],
    )
    network.add("StorageUnit", "lake", bus="bus", p_nom=10, p_min_pu=0, max_hours=60)
    problem = days_ahead(network, 0, 1)
    stores = day_window(problem, Outlook(problem), 0, problem.state)[0].reservoirs
    assert stores.end_value[0] == pytest.approx([70] * 4 + [20] * 6)


def test_a_cyclic_store_cannot_roll():
    network = daily_cycle(2)
    network.storage_units["cyclic_state_of_charge"] = True
    with pytest.raises(InputError, match=r"'storage'.*cyclic"):
        solve(network, horizon="rolling")

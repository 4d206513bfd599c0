from itertools import product

import numpy as np
import pandas as pd
import pytest

from tests.storage.cases import ideal, random_case, table
from tests.storage.oracle import best_profit
from ucsim.errors import InputError
from ucsim.storage import PRESETS, Plant, dispatch
from ucsim.storage.engines import levels_can_peak_within_blocks
from ucsim.storage.fast import planner
from ucsim.storage.prices import margins
from ucsim.studies.synthetic_prices import SyntheticPrices, synthetic_prices

QUARTER = "15min"

# Each profit is worked out by hand.
BY_HAND = {
    "buy low, sell high": (ideal(), table([10, 50, 20, 40]), 40 + 20),
    "the reservoir starts empty": (ideal(), table([90, 10]), 0),
    "paid to fill up": (ideal(storage_hours=1.5), table([-10, -30]), 5 + 30),
    "losses": (ideal(output_per_input=0.8), table([10, 50]), 0.8 * 50 - 10),
    "fuel, maintenance and starts": (
        Plant(),
        table([10, 100], fuel=5),
        (100 - 4.2 * 5 - 4) - 10 / 1.4 - 4 * 1.8,
    ),
    "the size scales": (ideal(turbine_mw=250, start_cost_per_mw=4), table([10, 50]), 250 * 32),
    "less than a minimum load in store": (
        ideal(storage_hours=0.5, turbine_minimum_load=0.6),
        table([10, 90]),
        0,
    ),
    "a minimum run spreads the output": (
        ideal(turbine_minimum_load=0.4, minimum_run_hours=2),
        table([0, 0, 100, 10, 0]),
        0.6 * 100 + 0.4 * 10,
    ),
    "the series' end cuts a run short": (
        ideal(turbine_minimum_load=1, minimum_run_hours=2),
        table([0, 0, 100]),
        100,
    ),
    "self-discharge": (
        ideal(self_discharge_per_hour=0.1),
        table([10, 20, 100]),
        81 - 10 + 0.1 * 70,
    ),
    "both machines burn off cheap power": (
        ideal(storage_hours=0, output_per_input=0.5, simultaneous=True),
        table([-20]),
        10,
    ),
    "standing by": (Plant(), table([30, 30], fuel=5, non_spinning=[3, 2]), 5),
    "spinning reserve is a fifth of the machine": (
        ideal(storage_hours=0, simultaneous=True),
        table([0], spinning=10),
        2 * 0.2 * 10,
    ),
    "the compressor sheds no more than it draws": (
        ideal(),
        table([0], regulation_up=6, non_spinning=5),
        6 + 5,
    ),
    "equation 4.16 as printed": (
        ideal(compressor_reserve_within_draw=False),
        table([0], regulation_up=6, non_spinning=5),
        6 + 5 + 5,
    ),
    "an award holds for its hour": (
        ideal(),
        table([0, 0, 0, 0, 100, 0, 0, 0], QUARTER, non_spinning=[0] * 4 + [8] * 4),
        25,
    ),
    "a peaker": (PRESETS["peaker"], table([20, 100, 20], fuel=3, non_spinning=1), 62 + 2),
}


# The reference engine takes a second or two to build a model, so it gets only some of the cases.
ON_BOTH = ["equation 4.16 as printed", "a minimum run spreads the output", "a peaker"]


@pytest.mark.parametrize(
    ("name", "engine"), [*product(BY_HAND, ["fast"]), *product(ON_BOTH, ["reference"])]
)
def test_cases_solved_by_hand(name, engine, capfd):
    plant, prices, profit = BY_HAND[name]
    result = dispatch(plant, prices, engine, gap=0)
    assert result.profit == pytest.approx(profit, rel=1e-6, abs=1e-5)
    assert result.bound == pytest.approx(profit, rel=1e-6, abs=1e-5)
    assert capfd.readouterr().out == ""


def assert_optimal(plant, prices, engine, gap):
    result, best = dispatch(plant, prices, engine, gap=gap), best_profit(plant, prices)
    rounding = 1e-3 * plant.turbine_mw
    assert best * (1 - gap) - rounding <= result.profit <= best + rounding
    assert result.bound >= best - rounding


@pytest.mark.parametrize("seed", range(60))
def test_the_recursion_is_exact_on_random_plants(seed):
    plant, prices = random_case(seed, periods=16)
    if levels_can_peak_within_blocks(plant, margins(plant, prices)):
        plant = plant.model_copy(update={"simultaneous": False, "self_discharge_per_hour": 0.0})
    assert_optimal(plant, prices, "fast", gap=0)


@pytest.mark.parametrize("engine", ["fast", "reference"])
@pytest.mark.parametrize("simultaneous", [False, True])
def test_every_feature_at_once(engine, simultaneous):
    plant = Plant(
        compressor_ratio=0.731,
        storage_hours=0.83,
        turbine_minimum_load=0.3,
        minimum_run_hours=0.5,
        self_discharge_per_hour=0.05,
        simultaneous=simultaneous,
    )
    prices = synthetic_prices(SyntheticPrices(days=1, periods_per_hour=4))[13:38]
    assert_optimal(plant, prices, engine, gap=0.0005)


def test_a_level_that_would_dip_within_the_hour_is_repaired():
    # Selling first and buying back later in the hour would earn 50, with energy not yet there.
    prices = table([100, 100, 0, 0], QUARTER, spinning=1, fuel=0)
    assert_optimal(ideal(simultaneous=True), prices, "fast", gap=0.0005)


@pytest.mark.parametrize("storage_hours", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("compressor_ratio", [0.5, 0.8])
def test_round_sizes_whose_jumps_coincide_reach_their_bound(compressor_ratio, storage_hours):
    plant = Plant(compressor_ratio=compressor_ratio, storage_hours=storage_hours)
    prices = synthetic_prices(SyntheticPrices(days=91))
    planned = planner.Planner(plant, net := margins(plant, prices))
    value = planned.plan(planned.rates(net)).value
    assert dispatch(plant, prices).profit == pytest.approx(value, rel=1e-7)


def test_products_sum_to_the_profit():
    result = dispatch(ideal(), table([0], regulation_up=6, non_spinning=5))
    expected = {"regulation_up": 6, "non_spinning": 5}
    assert result.by_product[result.by_product != 0].to_dict() == pytest.approx(expected)


def test_a_plant_with_no_reservoir_is_no_peaker():
    plant = Plant(compressor_ratio=0, storage_hours=0)
    assert dispatch(plant, table([500, 500], fuel=1)).profit == 0


def test_the_currency_does_not_matter():
    prices = synthetic_prices(SyntheticPrices(days=5))
    costs = ["variable_cost_per_mwh", "regulation_cost_per_mw_h", "start_cost_per_mw"]
    dear = dispatch(Plant(**dict.fromkeys(costs, 4e5)), prices * 1e5)
    assert dear.profit == pytest.approx(1e5 * dispatch(Plant(), prices).profit)


@pytest.mark.parametrize("storage_hours", [2, 60])
def test_short_stretches_give_the_same_profit(monkeypatch, storage_hours):
    plant, prices = Plant(storage_hours=storage_hours), synthetic_prices(SyntheticPrices(days=14))
    whole = dispatch(plant, prices)
    monkeypatch.setattr(planner, "NODES_PER_STRETCH", 100)
    assert dispatch(plant, prices).profit == pytest.approx(whole.profit)


@pytest.mark.parametrize(
    ("zone", "start"), [("America/Chicago", "00:00"), ("Asia/Kolkata", "00:30")]
)
def test_awards_follow_the_local_hour_when_clocks_go_back(zone, start):
    prices = synthetic_prices(SyntheticPrices(days=1, periods_per_hour=4))
    prices.index = pd.date_range(f"2021-11-07 {start}", periods=96, freq=QUARTER, tz=zone)
    awards = dispatch(Plant(), prices).schedule["turbine_non_spinning_mw"]
    changes = awards.index[1:][np.diff(awards) != 0]
    assert len(changes) and set(changes.minute) == {0}


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        (table([1, 2]), "no fuel price"),
        (table([1, np.nan], fuel=1), "energy at 2020-01-01 01:00"),
        (table([1, 2], fuel=1, spining=1), "Did you mean 'spinning'"),
        (table([1, 2, 3, 4], fuel=1).iloc[[0, 1, 3]], "even steps"),
        (table([1, 2], fuel=1).iloc[::-1], "even steps"),
        (table([1, 2], fuel=1).reset_index(drop=True), "not times"),
        (table([], fuel=1), "0 periods"),
        (table([1, 2], "45min", fuel=1, spinning=1), "does not divide"),
    ],
)
def test_bad_prices_are_refused(prices, words):
    with pytest.raises(InputError, match=words):
        dispatch(Plant(), prices)


def test_too_many_states_are_refused():
    with pytest.raises(InputError, match="minimum_run_hours"):
        dispatch(ideal(minimum_run_hours=200, simultaneous=True), table(np.ones(300)))


def test_too_many_pieces_are_refused(monkeypatch):
    monkeypatch.setattr(planner, "MAX_PIECES", 100)
    with pytest.raises(InputError, match="100 pieces"):
        dispatch(Plant(), synthetic_prices(SyntheticPrices(days=3)))

import re

import numpy as np
import pytest

from ucsim.errors import InfeasibleError, InputError
from ucsim.offshore.sizing.options import (
    Farm,
    best_cable_count,
    break_even_multiplier,
    compare,
    levelised_with_gas,
    levelised_with_store,
)
from ucsim.offshore.sizing.settings import Sizing

# Full output and calm by turns: one cable carries half of what it could.
GUSTS = Farm(np.tile([40.0, 0.0], 50), 1.0, 40.0)


def options_for(farm, **settings):
    sizing = Sizing(**settings)
    return sizing, compare(sizing, farm, sizing.target)


def test_north_carolina_reproduces_the_thesis(data):
    wind_mw = np.loadtxt(data / "offshore" / "north_carolina_200mw.csv")
    sizing, options = options_for(Farm(wind_mw, 1.0, 200.0))
    bare = [0.830, 0.747, 0.680, 0.625, 0.578, 0.537, 0.500, 0.464, 0.426, 0.384]
    free = [0.999, 0.997, 0.996, 0.859, 0.711, 0.609, 0.534, 0.476, 0.427, 0.384]
    costs = [1118, 626, 461, 379, 330, 298, 277, 262, 256, 257]
    assert list(options.bare_mwh / options.cable_mwh) == pytest.approx(bare, abs=0.001)
    assert list(options.free_mwh / options.cable_mwh) == pytest.approx(free, abs=0.001)
    assert list(options.base_cost / options.bare_mwh) == pytest.approx(costs, rel=0.01)
    stored = options.dropna()
    assert list(stored.pistons) == [5, 48, 122, 207]
    assert list(stored.reservoirs) == [14, 184, 675, 12_883]
    assert list(levelised_with_store(stored, 1)) == pytest.approx([1147, 851, 1001, 6237], rel=0.01)
    assert list(stored.gas_mw) == pytest.approx([1.53, 11.2, 22.9, 35.5], rel=0.01)
    assert best_cable_count(sizing, options) == 2
    assert levelised_with_store(options, 0.01).idxmin() == 4


def test_the_gas_turbine_by_hand():
    gas = {
        "capital_per_mw": 2000,
        "discount_rate": 0,
        "upkeep_per_mw_year": 10,
        "variable_cost_per_mwh": 1,
        "efficiency": 0.36,
        "gas_price_per_gj": 2,
    }
    _, options = options_for(GUSTS, target={"capacity_factor": 0.75}, gas_turbine=gas)
    assert list(options.gas_mw) == pytest.approx([10, 20])
    assert options.gas_cost[1] == pytest.approx(10 * (100 + 10) + 10 * 4380 * (1 + 20))


def test_at_the_break_even_multiplier_store_and_gas_cost_the_same():
    wind_mw = 200 * np.random.default_rng(1).beta(0.5, 0.6, 500)
    _, options = options_for(Farm(wind_mw, 1.0, 200.0))
    stored = options[options.reservoirs > 0]
    multiplier = break_even_multiplier(options)
    assert len(stored) > 1
    assert levelised_with_store(stored, multiplier).min() == pytest.approx(
        levelised_with_gas(stored).min()
    )


def test_an_energy_target_is_for_a_year_whatever_the_series_length():
    target = {"energy_gwh_per_year": 87.6 + 43.8}
    sizing, options = options_for(GUSTS, target=target)
    assert options.pistons.tolist() == [29, 0]  # 10 MW out needs 10 / 0.7 MW in.
    assert best_cable_count(sizing, options) == 2


@pytest.mark.parametrize(
    ("name", "asked", "reachable"),
    [("capacity_factor", 0.9, 0.85), ("energy_gwh_per_year", 200, 175.2)],
)
def test_an_unreachable_target_gets_the_highest_that_can_be_asked(name, asked, reachable):
    with pytest.raises(InfeasibleError, match=f"target.{name}") as caught:
        best_cable_count(*options_for(GUSTS, target={name: asked}))
    offered = float(re.search(r"reachable is ([\d.]+\d)", str(caught.value))[1])
    assert offered == pytest.approx(reachable, rel=2e-4)
    assert best_cable_count(*options_for(GUSTS, target={name: offered})) in (1, 2)


@pytest.mark.parametrize("part", [{"cable": {"capacity_mw": 0.01}}, {"store": {"piston_mw": 1e-6}}])
def test_sizes_past_the_limits_are_refused(part):
    with pytest.raises(InputError, match="limit"):
        options_for(GUSTS, **part)

import numpy as np
import pytest

from tests.storage.cases import ideal, table
from ucsim.errors import SolveError
from ucsim.storage import dispatch
from ucsim.storage.check import check_schedule

PLANT = ideal(turbine_minimum_load=0.5, compressor_minimum_load=0.5, minimum_run_hours=1)
FREE = dict.fromkeys(["regulation_up", "regulation_down", "non_spinning"], 0)
PRICES = table([10, 10, 50, 50, 0, 0], "30min", **FREE)


@pytest.fixture(scope="module")
def schedule():
    """Charges for an hour, then discharges for an hour, at full power."""
    return dispatch(PLANT, PRICES.assign(energy=[10, 10, 50, 50, 1, 1])).schedule


def test_a_sound_schedule_passes_only_with_its_own_profit(schedule):
    check_schedule(PLANT, PRICES, schedule, 40, bound=40)
    with pytest.raises(SolveError, match="claimed"):
        check_schedule(PLANT, PRICES, schedule, 40.01)
    with pytest.raises(SolveError, match="above its bound"):
        check_schedule(PLANT, PRICES, schedule, 40, bound=39.99)
    with pytest.raises(SolveError, match="does not cover"):
        check_schedule(PLANT, PRICES, schedule[:-1], 40)


@pytest.mark.parametrize(
    ("column", "period", "value", "rule"),
    [
        ("output_mw", 2, np.nan, "not negative"),
        ("turbine_regulation_up_mw", 2, 0.1, "turbine capacity"),
        ("turbine_regulation_down_mw", 2, 0.6, "turbine minimum load"),
        ("turbine_non_spinning_mw", 2, 0.1, "only while off"),
        ("compressor_regulation_down_mw", 0, 0.1, "compressor capacity"),
        ("compressor_regulation_up_mw", 0, 0.6, "compressor minimum load"),
        ("compressor_spinning_mw", 0, 0.3, "compressor spinning limit"),
        ("compressor_non_spinning_mw", 4, 0.1, "only while on"),
        ("compressor_spinning_mw", 0, 0.1, "without a price"),
        ("turbine_non_spinning_mw", 0, 0.1, "holds for its hour"),
        ("stored_mwh", 1, 1.1, "reservoir size"),
        ("stored_mwh", 0, 0.4, "energy balance"),
    ],
)
def test_a_broken_rule_is_named(schedule, column, period, value, rule):
    broken = schedule.copy()
    broken.loc[broken.index[period], column] = value
    with pytest.raises(SolveError, match=rule):
        check_schedule(PLANT, PRICES, broken, 40)


def test_rules_that_span_columns_or_periods(schedule):
    with pytest.raises(SolveError, match="minimum run"):
        check_schedule(ideal(minimum_run_hours=1.5), PRICES, schedule, 40)
    with pytest.raises(SolveError, match="energy balance"):
        check_schedule(ideal(self_discharge_per_hour=0.01), PRICES, schedule, 40)
    with pytest.raises(SolveError, match="one machine at a time"):
        check_schedule(ideal(), PRICES, schedule.assign(turbine_on=True), 40)
    twice = dict.fromkeys(
        ["compressor_regulation_up_mw", "compressor_non_spinning_mw"], schedule["draw_mw"]
    )
    with pytest.raises(SolveError, match="within draw"):
        check_schedule(ideal(), PRICES, schedule.assign(**twice), 40)

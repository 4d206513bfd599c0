from math import inf, isnan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ucsim import finance
from ucsim.errors import InputError


@pytest.mark.parametrize(
    ("rate", "years", "factor"),
    [(0.1, 20, 0.11746), (0.1, 50, 0.10086), (0.08, 45, 0.08259), (0, 4, 0.25), (1e-15, 4, 0.25)],
)
def test_recovery_factors_match_interest_tables(rate, years, factor):
    assert finance.capital_recovery_factor(rate, years) == pytest.approx(factor, abs=5e-6)


def test_a_case_solved_by_hand():
    # 121 a year for two years at 10% is worth 110 + 100.
    assert finance.net_present_value(200, 121, 0.1, 2) == pytest.approx(10)
    assert finance.present_value([(1, 121), (2, 121)], 0.1) == pytest.approx(210)
    assert finance.internal_rate_of_return(210, 121, 2) == pytest.approx(0.1)
    assert finance.payback_years(210, 121, 0.1) == pytest.approx(2)
    assert finance.payback_years(200, 50) == 4
    assert finance.levelised_cost(210, 79, 10, 0.1, 2) == pytest.approx(20)


@given(st.floats(1e-4, 1e3), st.integers(1, 100))
def test_the_internal_rate_discounts_each_payment_back_to_the_capital(income, years):
    rate = finance.internal_rate_of_return(1, income, years)
    assert sum(income / (1 + rate) ** (y + 1) for y in range(years)) == pytest.approx(1, rel=1e-6)


def test_what_does_not_exist_is_not_a_number():
    assert isnan(finance.internal_rate_of_return(100, -1, 20))
    assert isnan(finance.internal_rate_of_return(0, 5, 20))
    assert isnan(finance.levelised_cost(100, 1, 0, 0.1, 20))
    assert finance.payback_years(100, 0) == inf
    assert finance.payback_years(100, 9, 0.1) == inf


@pytest.mark.parametrize(("rate", "years", "place"), [(-1, 5, "rate"), (0.1, 0, "years")])
def test_impossible_terms_are_refused(rate, years, place):
    with pytest.raises(InputError, match=place):
        finance.annuity_factor(rate, years)

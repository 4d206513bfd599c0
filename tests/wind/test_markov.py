import numpy as np
import pandas as pd
import pytest

from ucsim.wind import SyntheticWind
from ucsim.wind.markov import markov_year

HOURS = pd.date_range("2021", periods=8760, freq="h", tz="UTC")
MEASURED = SyntheticWind(seed=3).speeds(HOURS)


def test_drawn_years_keep_the_distribution_and_the_persistence():
    years = [markov_year(MEASURED, seed) for seed in range(1, 9)]
    quantiles = [0.1, 0.5, 0.9]
    expected = MEASURED.quantile(quantiles).tolist()
    assert pd.concat(years).quantile(quantiles).tolist() == pytest.approx(expected, rel=0.05)
    assert years[0].autocorr() == pytest.approx(MEASURED.autocorr(), abs=0.02)
    assert years[0].index.equals(HOURS)


def test_a_seed_names_one_year():
    assert markov_year(MEASURED, 1).equals(markov_year(MEASURED, 1))
    assert abs(markov_year(MEASURED, 1).corr(markov_year(MEASURED, 2))) < 0.2


def test_only_transitions_that_were_seen_occur():
    ring = pd.Series(np.tile([0.0, 5.0, 10.0], 40))
    assert set(markov_year(ring, 1).diff().dropna()) == {5, -10}


def test_a_constant_series_stays_constant():
    assert markov_year(pd.Series([4.0] * 5), 1).tolist() == [4.0] * 5

import numpy as np
import pandas as pd
import pytest

from ucsim.studies.calibration.objective import errors, figures
from ucsim.studies.calibration.search import search
from ucsim.studies.calibration.trials import sample_weeks


def test_weeks_stand_in_the_middle_of_equal_shares():
    assert sample_weeks(np.arange(10, 73), 3) == [(17, 7), (38, 7), (59, 7)]
    assert sample_weeks(np.arange(3), 10) == [(0, 3)]
    assert sample_weeks(np.array([0, 1, 2, 4, 5]), 1) == [(0, 3), (4, 2)]


def ramp(slope):
    """Five like days on which the implied heat rate rises by `slope` an hour from 5."""
    hour = np.tile(np.arange(24), 5)
    prices = pd.DataFrame({"energy": 4.0 * (5 + slope * hour), "spinning": 6.0, "fuel": 4.0})
    return figures(prices, pd.DataFrame({"day": np.arange(120) // 24, "net_load_mw": hour}))


def test_figures_of_a_ramp():
    found = ramp(1)
    assert found["distribution", "50% quantile"] == 16.5
    assert found["daily swing"].tolist() == [20, 20, 16, 16]
    assert found["net load", "percentiles 95 to 100"] == pytest.approx((5 * 28 + 27) / 6)
    assert found["reserves"].tolist() == [6, 6]


def test_errors_vanish_only_for_the_same_prices_without_penalties():
    assert not errors(ramp(1), ramp(1), 0).any()
    assert np.square(errors(ramp(1), ramp(1), 0.03)).sum() == pytest.approx(1)
    # Everything 10% off: twice the tolerance of one group, that of two, and half that of the last.
    assert np.square(errors(1.1 * ramp(1), ramp(1), 0)).sum() == pytest.approx(4 + 1 + 1 + 0.25)
    assert np.isfinite(errors(ramp(1), ramp(0), 0)).all()


def test_the_search_sees_past_roughness_and_keeps_its_bounds():
    tried = []

    def errors_of(batch):
        tried.extend(batch)
        return [
            20 * np.array([v["a"] ** 2 - 4, v["b"] + 1]) + 0.3 * np.sin(1e3 * v["a"]) for v in batch
        ]

    best = search(errors_of, {"a": (0, 3), "b": (0, 1), "idle": (0, 10), "held": (7, 7)}, 5)
    assert best == pytest.approx({"a": 2, "b": 0, "idle": 5, "held": 7}, abs=0.05, rel=0.01)
    assert all(0 <= values["a"] <= 3 and 0 <= values["b"] <= 1 for values in tried)
    assert len(tried) <= 5 * (3 + 3)

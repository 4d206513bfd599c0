import pytest

from ucsim.finance.entry import supportable_capacity


def test_crossing_is_interpolated():
    found = supportable_capacity([0, 2, 4], [200, 150, 110], 135)
    assert (found.verdict, found.capacity) == ("crosses", pytest.approx(2.75))


@pytest.mark.parametrize(
    ("capacities", "profits", "verdict"),
    [
        ([0, 2], [100, 90], "none"),
        ([0, 2], [200, 190], "above the largest studied"),
        ([0, 2], [200, float("nan")], "unknown"),
        ([2, 4], [100, 90], "unknown"),
    ],
)
def test_nothing_is_extrapolated(capacities, profits, verdict):
    assert supportable_capacity(capacities, profits, 135).verdict == verdict

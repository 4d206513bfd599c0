"""The heuristic for where batteries mislead the cuts."""

from benchmarks.days import sample_days
from ucsim.market.checker import verify
from ucsim.market.fast.bounds import Bounds
from ucsim.market.fast.heuristics.commit import Committer
from ucsim.market.fast.heuristics.dive import dive
from ucsim.market.options import Options


def test_a_dive_on_a_day_with_storage_ends_in_a_checked_schedule_near_the_bound():
    bounds = Bounds(sample_days(None, 2, [100], plant="battery")[0], Options())
    ascent = bounds.ascend(
        bounds.ascend(None, bounds.tuning.first_ascent), bounds.tuning.further_ascent
    )
    found = dive(bounds, Committer(bounds.problem, bounds.pricing, ascent, 0))
    verify(bounds.problem, found.schedule, found.cost)
    assert 0 <= bounds.gap < 0.001

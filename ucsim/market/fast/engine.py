"""The fast engine.

1. Price the rows that tie units together, and climb the dual. Its value is a lower bound.
2. Round the climb's mean paths to a commitment, and improve it by local search under cuts.
3. Dispatch it with one small LP. That gives the cost, and the prices.
4. While the gap is above the target: add cuts at the LP's duals, climb further, search harder,
   and dive if many ramps bind.
5. Last, rule out every status that the bound shows to be too dear, and branch on the rest: see
   `closing`.
"""

from ucsim.errors import SolveError
from ucsim.market.failures import NO_SCHEDULE, out_of_time
from ucsim.market.fast.closing import close_gap, open_statuses
from ucsim.market.fast.commit import Committer, Effort, limited_in_energy
from ucsim.market.fast.cuts import PriceSets, fan, joined
from ucsim.market.fast.dispatch import with_margins
from ucsim.market.fast.dive import dive, ramps_bind
from ucsim.market.fast.grid import UnsuitedError
from ucsim.market.fast.pricing import Priced
from ucsim.market.fast.progress import FIRST_CLIMB, HULL_CLIMB, Progress
from ucsim.market.fast.reach import within_reach
from ucsim.market.options import Options
from ucsim.market.penalties import penalised
from ucsim.market.problem import Prices, Problem, Solution

MOST_ROUNDS = 12
MOST_PERIOD_PAIRS = 1_500_000
HOPELESS = 3
"""A gap that is still so many times the target after four rounds is left to branching."""
STALLED, MANY_STATUSES = 0.9, 5000
"""So is one of which three rounds leave this share, unless more statuses than this are open."""


def solve(problem: Problem, options: Options) -> Solution:
    """The least-cost schedule, within `options.gap`."""
    _refuse_long_windows(problem)
    progress = Progress(within_reach(problem), options)
    fleet, grid = progress.pricing.model.fleet, progress.pricing.grid
    hull = None
    if (fleet.least_online > fleet.most_online).any():
        raise SolveError(NO_SCHEDULE)
    if (fleet.least_online == fleet.most_online).all():
        if not (only := progress.dispatch(fleet.least_online)):
            raise SolveError(NO_SCHEDULE)
        progress.bound, hull = only.cost, only.prices
    else:
        committer, watched = search(progress), -1
        # Branching sees only the lines that are watched, so it is repeated if it overloads another.
        while not progress.proven and watched < len(grid.watched):
            watched = len(grid.watched)
            close_gap(progress, committer)
        if options.pricing == "convex-hull":
            hull = progress.climb(progress.climb_further(committer.summit, 4), *HULL_CLIMB).prices
    best, bound = progress.best, progress.bound
    if best is None or not progress.proven:
        raise out_of_time(options.time_limit_seconds)
    if bound > best.cost + 1e-6 * max(abs(best.cost), 1):
        raise SolveError(f"the bound {bound} is above the cost {best.cost}; this is a bug")
    return Solution(
        best.schedule,
        _prices(best.prices),
        best.cost,
        min(bound, best.cost),
        _prices(hull) if hull else None,
    )


def _refuse_long_windows(problem: Problem) -> None:
    """Reservoir rows and regrets both grow with the square of the number of periods."""
    units, periods = problem.units, len(problem.periods)
    linked = len(problem.reservoirs.name) + (units.least_online < units.most_online).any()
    if linked * periods**2 > MOST_PERIOD_PAIRS:
        raise UnsuitedError(
            f"{periods:,} snapshots with storage or commitment are too many for one window"
        )


def search(progress: Progress) -> Committer:
    """Steps 1 to 4."""
    problem, pricing = progress.problem, progress.pricing
    committer = Committer(problem, pricing, progress.climb(None, *FIRST_CLIMB), 0)
    mode, demand = committer.nearest(committer.summit.mean_online), pricing.model.demand
    lessons: list[Priced] = []
    unproven: list[float] = []
    for attempt in range(MOST_ROUNDS):
        level = 1 + attempt // 3
        if attempt % 3 == 1:
            summit = progress.climb_further(committer.summit, level**2)
            committer = Committer(problem, pricing, summit, attempt)
            if not progress.proven and ramps_bind(summit):
                dive(progress, committer)
                if progress.proven:
                    break
            if attempt > 1:
                if progress.proven or (
                    progress.best and progress.gap > HOPELESS * progress.options.gap
                ):
                    break
                mode = committer.nearest(summit.mean_online)
        cuts = _cuts(progress, committer.summit.prices, lessons[-3:])
        mode = committer.search(mode, cuts, demand, _effort(progress, level, broad=attempt > 1))
        if found := progress.try_paths(committer, mode):
            lessons.append(found.prices)
            demand = with_margins(demand, found)
        if not progress.proven and attempt % 3:
            mode = progress.recommit_storage(committer, mode)
        # A shortage that fits inside the gap would still set a price, so it gets a second try.
        short = progress.best is not None and penalised(problem, progress.best.schedule).any()
        if (progress.proven and (attempt or not short)) or not progress.seconds_left:
            break
        unproven.append(progress.to_prove - progress.bound)
        stalled = attempt > 3 and unproven[-1] > STALLED * unproven[-4]
        if stalled and open_statuses(progress, committer) <= MANY_STATUSES:
            break
    return committer


def _cuts(progress: Progress, centre: Priced, lessons: list[Priced]) -> PriceSets:
    reserves, price = progress.problem.reserves, progress.pricing.typical_price
    limited = bool(limited_in_energy(progress.problem).any())
    around_lessons = [fan(prices, reserves, price, wide=False) for prices in lessons]
    return joined([fan(centre, reserves, price, wide=True, limited=limited), *around_lessons])


def _effort(progress: Progress, level: int, *, broad: bool) -> Effort:
    return Effort(
        units=max(80, len(progress.problem.units) // 4) * level,
        kicks=64 * level**2,
        target=progress.bound + abs(progress.bound) * progress.options.gap / 5,
        reach=progress.best.cost - progress.bound if broad and progress.best else 0.0,
    )


def _prices(priced: Priced) -> Prices:
    return Prices(priced.energy, priced.reserve[:-1])

"""Better schedules from small MILPs, each free only near a commitment that looks good."""

from typing import Any

import numpy as np

from ucsim.market.fast.branch import branch, open_programme
from ucsim.market.fast.dual import Relaxation
from ucsim.market.fast.progress import Progress
from ucsim.market.fast.twins import Twins
from ucsim.market.problem import Flags, Floats, Integers

WINDOW_PERIODS = 12
WINDOW_STATUSES = 300
_WHOLE = 1e-5
_BRIEFLY: dict[str, Any] = {
    "mip_max_nodes": 20,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_find_analytic_centre": False,
}
"""Options for a search that wants a better schedule, and no proof."""


class Neighbourhoods:
    """Commitments here are those of the merged twins."""

    def __init__(self, progress: Progress, twins: Twins, model: Relaxation, regret: Floats) -> None:
        self._progress, self._twins, self._model, self._regret = progress, twins, model, regret
        self._tried: set[bytes] = set()

    @property
    def _best(self) -> Integers | None:
        best = self._progress.best
        return self._twins.summed(best.schedule.online) if best else None

    def improve(self, online: Floats) -> None:
        """Searches between a relaxation's `online` and the best schedule."""
        best = self._best
        settled = online.round().astype(np.int64) if best is None else best
        is_open = (np.abs(online - settled) > _WHOLE) | self._switches(online)
        self._search(is_open | self._switches(settled), settled, best)

    def polish(self) -> None:
        """Frees the least settled statuses of a few periods at a time."""
        periods = self._regret.shape[1]
        for first in range(0, periods, WINDOW_PERIODS):
            if self._progress.proven or (best := self._best) is None:
                return
            regret = np.full(self._regret.shape, np.inf)
            window = np.s_[:, first : first + WINDOW_PERIODS]
            regret[window] = self._regret[window]
            is_open = regret < np.sort(regret, axis=None)[:WINDOW_STATUSES][-1]
            self._search(is_open, best, best)

    def _switches(self, online: Floats | Integers) -> Flags:
        """The periods either side of each start and stop."""
        before = self._model.timing.was_online[:, None]
        changes = np.abs(np.diff(online, prepend=before)) > _WHOLE
        return changes | np.pad(changes[:, 1:], ((0, 0), (0, 1)))

    def _search(self, is_open: Flags, settled: Integers, start: Integers | None) -> None:
        progress, key = self._progress, np.where(is_open, -1, settled).tobytes()
        if key in self._tried or not progress.seconds_left:
            return
        self._tried.add(key)
        lines = progress.pricing.grid
        online, _ = branch(
            open_programme(self._twins.problem, self._model, lines, is_open, settled),
            start,
            **_BRIEFLY,
            mip_rel_gap=progress.options.gap / 10,
            objective_target=progress.bound + abs(progress.bound) * progress.gap_to_ask,
            time_limit=progress.seconds_left,
        )
        if online is not None and (start is None or (online != start).any()):
            progress.dispatch(self._twins.shared_out(online))

"""Column generation: each unit runs a blend of the schedules found for it so far.

The master LP's duals ask the units for better schedules, and their answers give a lower bound. The
duals are kept in a box around the best ones so far, by letting the LP trade at the box's edges; see
"The Boxstep Method for Large-Scale Optimization", by Marsten, Hogan and Blankenship.
"""

from dataclasses import replace
from itertools import compress
from typing import Any

import highspy
import numpy as np

from ucsim.highs import run
from ucsim.market.arrays import Flags, Floats, Integers
from ucsim.market.fast.columns.blend import CUT, Basis, Blend, Limits
from ucsim.market.fast.columns.decomposition import Decomposition, Schedules
from ucsim.market.fast.dispatch.warm import BASIC, LOWER, UPPER, set_basis
from ucsim.market.fast.relaxation.response import FORBIDDEN

_NONE = 1e-7
_WILD = 1e5
"""Duals grow without end where the limits leave no schedule. Far beyond so many times the typical
price, HiGHS's simplex breaks down and can corrupt memory."""
_INHERITED = 100
"""The most that a limit's dual begins at, in the same measure. Where the limit is as tight as can
be, any larger dual is as good, so it would grow from master to master until it looked wild."""


class Master:
    """Its columns are the other units', the box's edges, and then the schedules. Its rows are the
    other units' (the coupling rows first), one for each scheduled unit, and then the limits'."""

    def __init__(self, parts: Decomposition, limits: Limits, before: Blend | None = None) -> None:
        """The limits lie within those of `before`, and their rows begin with its rows."""
        self._parts, self._limits, self._before = parts, limits, before
        self._tuning, units, rows = parts.tuning, len(parts.units), limits.rows
        self._least, self._most = limits.least[parts.units], limits.most[parts.units]
        self._weights = np.zeros((units, len(rows), parts.first.states.shape[1]))
        for number, row in enumerate(rows):
            self._weights[row.units, number] = row.weights
        height, width = parts.lp.matrix.shape
        self._blends = height + np.arange(units)
        self._boxed = np.r_[: len(parts.weight), height + units : height + units + len(rows)]
        self._edges = np.arange(width, width + 2 * len(self._boxed), dtype=np.int32)
        centre = before.centre if before else parts.first_dual
        self._centre = np.append(centre, np.zeros(len(self._boxed) - len(centre)))
        size_mw = [parts.size_mw[row.units].max(initial=1) for row in rows]
        self._scale = parts.pricing.typical_price * np.append(parts.weight, size_mw)
        own = np.s_[len(parts.weight) :]
        most = _INHERITED * self._scale[own]
        self._centre[own] = self._centre[own].clip(-most, most)
        self._columns = [before.columns if before else parts.first[np.zeros(0, int)]]
        self._first_entries = self._boxed_entries(parts.first)

    def solve(self, within: float, enough: float, steps: int, deadline: float) -> Blend | None:
        """Generates columns until the bound is `within` so many dollars of the LP's cost, or is
        `enough`. The bound is infinite if some unit has no schedule. None if an LP fails."""
        tuning, before = self._tuning, self._before
        if not self._find_allowed_schedules():
            return before and replace(before, bound=np.inf, cost=np.inf)
        highs, width = self._start(deadline), tuning.next_width if before else tuning.first_width
        known, bound = before.bound if before else -np.inf, -np.inf
        for step in range(steps):
            reach = width * np.maximum(np.abs(self._centre), self._scale)
            reach = reach.clip(max=_WILD * self._scale)
            edges = np.column_stack([self._centre + reach, reach - self._centre]).ravel()
            highs.changeColsCost(len(edges), self._edges, edges)
            if not _solved(highs):
                return None
            found, cost = highs.getSolution(), highs.getObjectiveValue()
            values, dual = np.array(found.col_value), np.array(found.row_dual)
            surplus, new = self._better(dual)
            settled = values[self._edges].sum() < 1e-6
            if (here := cost - surplus.sum()) > bound:
                if not settled and step and here - bound > (cost - bound) / 2:
                    width *= 2
                bound, self._centre = here, dual[self._boxed]
            elif not settled:
                width *= tuning.narrowing
            near = cost - max(bound, known) <= within
            wild = (np.abs(self._centre) > _WILD * self._scale).any()
            if (near and settled) or bound >= enough or wild or step == steps - 1:
                break
            width *= 3 if near else 1
            best = np.argsort(-surplus, kind="stable")[: tuning.most_new_columns]
            self._columns.append(new[best[surplus[best] > within / (4 * len(self._blends) + 1)]])
            self._add(highs, self._columns[-1])
        return self._blend(highs, found, values, max(bound, known), bool(settled))

    def _boxed_entries(self, columns: Schedules) -> Floats:
        in_rows = self._weights[columns.owner] @ (1.0 * columns.states[:, :, None])
        return np.hstack([columns.supply_mw, in_rows[:, :, 0]])

    def _allowed(self, columns: Schedules) -> Flags:
        least, most = self._least[columns.owner], self._most[columns.owner]
        return np.asarray(((least <= columns.online) & (columns.online <= most)).all(axis=1))

    def _add(self, highs: Any, new: Schedules, allowed: Flags | bool = True) -> None:
        """Each column is the change from its unit's first schedule, which keeps it sparse."""
        count, owner = len(new.owner), new.owner
        entries = np.ones((count, len(self._boxed) + 1))
        entries[:, :-1] = self._boxed_entries(new) - self._first_entries[owner]
        column, place = np.nonzero(np.abs(entries) > _NONE)
        rows = np.append(self._boxed, -1)[place]
        rows[rows < 0] = self._blends[owner]
        begins, cost = (
            column.searchsorted(np.arange(count)),
            new.cost - self._parts.first.cost[owner],
        )
        limits = np.zeros(count), np.where(allowed, np.full(count, np.inf), 0.0)
        highs.addCols(count, cost, *limits, len(rows), begins, rows, entries[column, place])

    def _ask(self, boxed_dual: Floats, to_beat: Floats) -> tuple[Floats, Schedules]:
        coupling = len(self._parts.weight)
        paid = boxed_dual[coupling:] @ self._weights
        return self._parts.better(boxed_dual[:coupling], paid, self._least, self._most, to_beat)

    def _better(self, dual: Floats) -> tuple[Floats, Schedules]:
        """The schedules that gain more than the units' blends at the LP's duals, and how much."""
        first_gain = self._first_entries @ dual[self._boxed] - self._parts.first.cost
        earned = first_gain - dual[self._blends]
        gain, new = self._ask(dual[self._boxed], earned)
        return gain - earned[new.owner], new

    def _find_allowed_schedules(self) -> bool:
        """One for each unit whose limits have narrowed. False if a unit has none."""
        if not self._before:
            return True
        was, now = self._before.limits, self._limits
        narrowed = ((was.least != now.least) | (was.most != now.most)).any(axis=1)[
            self._parts.units
        ]
        if not narrowed.any():
            return True
        self._columns.append(self._ask(self._centre, np.where(narrowed, FORBIDDEN / 2, np.inf))[1])
        return bool(len(self._columns[-1].owner) == narrowed.sum())

    def _start(self, deadline: float) -> Any:
        """The LP, at the basis of `before`."""
        parts, rows, units = self._parts, self._limits.rows, len(self._blends)
        lp = replace(parts.lp, least=parts.lp.least.copy(), most=parts.lp.most.copy())
        free = parts.others.switching.online.free
        lp.least[parts.statuses] = self._limits.least[free]
        lp.most[parts.statuses] = self._limits.most[free]
        # HiGHS then picks the primal or the dual simplex, by which suits the basis.
        highs: Any = replace(lp, deadline=deadline).to_highs(presolve="off", simplex_strategy=0)
        given = self._first_entries[:, len(parts.weight) :].sum(axis=0)
        least = np.where(self._allowed(parts.first), -np.inf, 1.0)
        least = np.append(least, [row.least for row in rows] - given)
        most = np.append(np.ones(units), [row.most for row in rows] - given)
        begins = np.cumsum([0] * (units + 1) + [len(row.others) for row in rows])
        columns = np.concatenate([begins[:0], *(row.others for row in rows)])
        weights = np.concatenate([least[:0], *(row.other_weights for row in rows)])
        highs.addRows(len(least), least, most, len(columns), begins[:-1], columns, weights)
        self._column_most, self._row_most = lp.most, np.append(lp.row_most, most)
        count = len(self._edges)
        zeros, signs = np.zeros(count), np.resize([1.0, -1.0], count)
        entries = count, np.arange(count), self._boxed.repeat(2), signs
        highs.addCols(count, zeros, zeros, zeros + np.inf, *entries)
        schedules = Schedules.joined(self._columns)
        self._add(highs, schedules, self._allowed(schedules))
        if self._before:
            old = self._before.basis
            edges, later = _filled(old.edges, count), _filled(old.schedules, len(schedules.owner))
            row_status = _filled(old.rows, len(self._row_most), BASIC)
            set_basis(highs, np.concatenate([old.others, edges, later]), row_status)
        return highs

    def _blend(self, highs: Any, found: Any, values: Floats, bound: float, settled: bool) -> Blend:
        """It keeps the basic schedules and the next best, and the cuts that are not slack."""
        parts, columns, rows = self._parts, Schedules.joined(self._columns), self._limits.rows
        parted = self._edges[0], self._edges[-1] + 1
        others, _, share = np.split(values, parted)
        used, states = np.flatnonzero(share > 1e-9), 1.0 * parts.first.states
        change = columns.states[used] - states[columns.owner[used]]
        np.add.at(states, columns.owner[used], share[used, None] * change)
        status = parts.others.switching.online
        online = status.constant.astype(float)
        online[status.free], online[parts.units] = others[parts.statuses], np.hsplit(states, 2)[0]

        basic, column_status = highs.getBasicVariables()[1], np.full(len(values), LOWER)
        column_status[: len(others)][others >= self._column_most - _NONE] = UPPER
        row_status = np.where(np.array(found.row_value) >= self._row_most - _NONE, UPPER, LOWER)
        column_status[basic[basic >= 0]] = row_status[-1 - basic[basic < 0]] = BASIC
        other_status, edges, schedules = np.split(column_status, parted)

        kept = schedules == BASIC
        dearer = np.where(self._allowed(columns) & ~kept, found.col_dual[parted[1] :], np.inf)
        spare = np.argsort(dearer, kind="stable")[: self._tuning.spare_columns]
        kept[spare[dearer[spare] < np.inf]] = True
        needed, own = np.ones(len(row_status), bool), self._boxed[len(parts.weight) :]
        needed[own] = (row_status[own] != BASIC) | np.array(
            [row.branch != CUT for row in rows], bool
        )
        boxed = needed[self._boxed]
        return Blend(
            bound=bound,
            cost=highs.getObjectiveValue(),
            settled=settled,
            online=online,
            states=states.astype(float),
            others=others,
            limits=replace(self._limits, rows=tuple(compress(rows, needed[own]))),
            centre=self._centre[boxed],
            columns=columns[kept],
            basis=Basis(other_status, edges[boxed.repeat(2)], schedules[kept], row_status[needed]),
        )


def _solved(highs: Any) -> bool:
    """A simplex that loses its way has a second try, from cold."""
    run(highs)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        highs.clearSolver()
        run(highs)
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _filled(statuses: Integers, length: int, status: int = LOWER) -> Integers:
    return np.append(statuses, np.full(length - len(statuses), status))

"""The dispatch of a commitment, of which some part may be left open: an LP, or a small MILP."""

import numpy as np

from ucsim.market.fast.boxes import Boxes
from ucsim.market.fast.dual import Relaxation
from ucsim.market.fast.grid import GridRows
from ucsim.market.fast.matrix import Columns, Matrix
from ucsim.market.fast.pricing import Priced
from ucsim.market.fast.rows import OUTPUT, QUANTITIES, spill_and_first_level
from ucsim.market.fast.switching import Switching, add_switching
from ucsim.market.problem import (
    NON_SPINNING,
    REGULATION_DOWN,
    REGULATION_UP,
    UPWARD,
    Floats,
    Integers,
    Problem,
    Schedule,
)

INF = np.inf


class Programme:
    """The model with `least <= online <= most`. With a `slack_price`, rows that cannot be met are
    broken at that price, so that even a commitment that fails has duals to learn from."""

    def __init__(
        self,
        problem: Problem,
        model: Relaxation,
        lines: GridRows,
        least: Integers,
        most: Integers,
        slack_price: float = 0.0,
        boxes: Boxes | None = None,
    ) -> None:
        self.problem, self.model, self.matrix = problem, model, Matrix()
        self.lines, self.line_rows = lines, np.zeros((0, len(problem.periods)), np.int64)
        self._slack_price, self._slacks = slack_price, list[Columns]()
        self.switching: Switching = add_switching(self.matrix, problem, model, least, most)
        self.boxes = boxes or Boxes.none(model)
        self.held = self.boxes.held
        self._add_offers(least, most)
        self._add_balance()
        self._add_requirements()
        self._add_side_rows()

    def _add_offers(self, least: Integers, most: Integers) -> None:
        """Columns exist only where a unit may be on; they are listed by `unit` and `period`."""
        matrix, fleet, x = self.matrix, self.model.fleet, self.switching
        self.unit, self.period = at = np.nonzero((most > 0) & ~self.held.where)
        weight, count = fleet.weight[self.period, None], most[at][:, None]
        online, is_open = x.online[at], (least < most)[at][:, None]
        width, capability = fleet.segment_mw[at], fleet.reserve_mw[self.unit]
        while_off, while_on = fleet.standby_mw.T[:, :, None]
        idle_mw = while_off * fleet.available
        standby_mw = idle_mw + (while_on - while_off) * np.where(while_on > while_off, most, least)
        surely_mw = idle_mw + (while_on - while_off) * np.where(while_on > while_off, least, most)
        capability[:, NON_SPINNING] *= self._needs_headroom(surely_mw)[at]
        ask = fleet.reserve_offer[self.unit]
        deployed = fleet.deployed_fraction * fleet.deployment_cost[at]
        ask[:, REGULATION_UP] += deployed
        ask[:, REGULATION_DOWN] -= deployed
        confined = self.boxes.confined[at][:, None]
        low, high = (
            np.where(confined, edge[at], end)
            for edge, end in ((self.boxes.low, -INF), (self.boxes.high, INF))
        )
        begins_mw = fleet.minimum_mw[at][:, None] + width.cumsum(axis=1) - width
        segment_mw = [(edge[:, OUTPUT:] - begins_mw).clip(0, width * count) for edge in (low, high)]
        reserve_mw = [edge[:, :OUTPUT].clip(0, capability * count) for edge in (low, high)]
        self.segment = matrix.columns(
            segment_mw[0], segment_mw[1], weight * fleet.segment_offer[at]
        )
        self.reserve = matrix.columns(reserve_mw[0], reserve_mw[1], weight * ask)
        standby_ask = fleet.reserve_offer[:, NON_SPINNING, None] * fleet.weight
        # Standby that costs nothing and depends on no open status is simply all supplied.
        given_mw = np.where((standby_ask == 0) & (least == most), standby_mw, 0.0)
        self.standby = matrix.columns(given_mw, standby_mw, standby_ask)

        if is_open.any():
            self._tie_to_status(width, capability, is_open)
            slope = np.broadcast_to(while_off - while_on, most.shape)
            terms = [(1.0, self.standby), (slope, x.online)]
            matrix.require(-INF, terms, idle_mw, self.standby.free & (least < most))
        down = self.reserve[:, REGULATION_DOWN]
        matrix.require(
            0.0,
            [(1.0, self.segment), (-1.0, down)],
            INF,
            reserve_mw[1][:, REGULATION_DOWN] > segment_mw[0].sum(axis=1) + 1e-9,
        )
        crowded = (
            segment_mw[1].sum(axis=1) + reserve_mw[1][:, UPWARD].sum(axis=1)
            > fleet.range_mw[at] * count[:, 0] + 1e-9
        )
        upward = self.reserve[:, UPWARD]
        used = [(1.0, self.segment), (1.0, upward), (-fleet.range_mw[at], online)]
        starts, stops = x.starts[at], x.stops_next[at]
        for number, (starting, stopping) in enumerate(self._lost(0.0)):
            lost = (starting > 0) * (starts.free | (starts.constant > 0))
            lost |= (stopping > 0) * (stops.free | (stops.constant > 0))
            wanted = (
                lost & self._brief
                if number
                else lost | crowded | is_open[:, 0] & upward.free.any(axis=1)
            )
            matrix.require(-INF, [*used, (starting, starts), (stopping, stops)], 0.0, wanted)

    def _needs_headroom(self, surely_mw: Floats) -> np.ndarray:
        """(unit, period): whether free standby falls short of the unit's non-spinning requirement."""
        fleet, wanted = self.model.fleet, self.model.demand.requirement_mw
        row = fleet.requirement_of[:, NON_SPINNING]
        free = (fleet.reserve_offer[:, NON_SPINNING] == 0) * (
            row == np.arange(len(wanted))[:, None]
        )
        short = free @ surely_mw <= wanted + 1
        return np.vstack([short, np.zeros(len(fleet.weight), bool)])[row]

    @property
    def _brief(self) -> np.ndarray:
        """Where a run may last one period, and so be its own first and last."""
        return self.model.timing.earliest_stop[self.unit, self.period] == self.period + 1

    def _lost(
        self, above_mw: Floats | float, within_mw: Floats | float = INF
    ) -> list[tuple[Floats, Floats]]:
        """What starting and stopping take of a slice of the range that has `above_mw` over it. In
        a run of one period the greater counts and not the sum, which takes two rows to say."""
        fleet, at = self.model.fleet, (self.unit, self.period)
        starting = np.clip(fleet.lost_starting_mw[at] - above_mw, 0, within_mw)
        stopping = np.clip(fleet.lost_stopping_mw[at] - above_mw, 0, within_mw)
        overlap = np.minimum(starting, stopping) * self._brief
        return [(starting, stopping - overlap), (starting - overlap, stopping)]

    def _tie_to_status(self, width: Floats, capability: Floats, is_open: np.ndarray) -> None:
        at, x = (self.unit, self.period), self.switching
        online, starts, stops = x.online[at], x.starts[at], x.stops_next[at]
        above = width.sum(axis=1, keepdims=True) - width.cumsum(axis=1)
        for k in range(width.shape[1]):
            for number, (starting, stopping) in enumerate(self._lost(above[:, k], width[:, k])):
                switches = (starting > 0) & starts.free | (stopping > 0) & stops.free
                wanted = switches & self._brief if number else switches | is_open[:, 0]
                terms = [
                    (1.0, self.segment[:, k]),
                    (-width[:, k], online),
                    (starting, starts),
                    (stopping, stops),
                ]
                self.matrix.require(-INF, terms, 0.0, wanted & self.segment.free[:, k])
        narrow = capability < self.model.fleet.range_mw[at][:, None]
        for product in range(OUTPUT):
            terms = [(1.0, self.reserve[:, product]), (-capability[:, product], online)]
            self.matrix.require(
                -INF, terms, 0.0, (is_open & narrow & self.reserve.free)[:, product]
            )

    def _allow_slack(self, row: Integers, sign: float, scale: Floats) -> None:
        most = np.full(row.shape, INF if self._slack_price else 0.0)
        slack = self.matrix.columns(0.0, most, self._slack_price * scale)
        self.matrix.put(row, sign, slack)
        self._slacks.append(slack)

    def _put_output(self, row: Integers, factor: Floats, where: np.ndarray | slice) -> None:
        """Adds `factor` times the set-point of the listed unit-periods at `where` to `row`."""
        at = self.unit[where], self.period[where]
        self.matrix.put(row, factor * self.model.fleet.minimum_mw[at], self.switching.online[at])
        self.matrix.put(row[:, None], factor[:, None], self.segment[where])

    def _add_balance(self) -> None:
        matrix, fleet, grid = self.matrix, self.model.fleet, self.problem.grid
        matrix.offset += self.held.cost
        load = (grid.load_mw - self.held.by_bus_mw).ravel()
        self.balance = matrix.rows(load, load, load.size).reshape(grid.load_mw.shape)
        for end in range(2):
            where = np.flatnonzero(fleet.injection[self.unit, end])
            row = self.balance[fleet.bus[self.unit[where], end], self.period[where]]
            factor = fleet.injection[self.unit[where], end]
            self._put_output(row, factor, where)
            for product, sign in ((REGULATION_UP, 1), (REGULATION_DOWN, -1)):
                matrix.put(
                    row, sign * fleet.deployed_fraction * factor, self.reserve[where, product]
                )
        for sign in (1.0, -1.0):
            self._allow_slack(self.balance, sign, fleet.weight)
        # What leaves each bus over lines. Where there are none, nothing does.
        reach = np.full(grid.load_mw.shape, INF if len(grid.branch) else 0.0)
        self.export = matrix.columns(-reach, reach)
        if len(grid.branch):
            lines = self.lines
            most = np.where(
                np.arange(len(lines.factors))[:, None] < lines.islands, 0 * lines.slack_mw, INF
            )
            self.line_rows = matrix.rows(-lines.slack_mw.ravel(), most.ravel(), most.size).reshape(
                most.shape
            )
            matrix.put(self.balance, -1.0, self.export)
            matrix.put(self.line_rows[:, None], lines.factors[:, :, None], self.export)

    def _add_requirements(self) -> None:
        matrix, fleet, demand = self.matrix, self.model.fleet, self.model.demand
        wanted = demand.requirement_mw - self.held.by_requirement_mw
        self.requirement = matrix.rows(wanted.ravel(), INF, wanted.size).reshape(wanted.shape)
        price = demand.step_price[:, None] * fleet.weight[:, None]
        self.shortfall = matrix.columns(0.0, demand.step_mw, price)
        if wanted.size:
            matrix.put(self.requirement[:, :, None], 1.0, self.shortfall)
            row = self.requirement[self.problem.requirement_of[self.unit], self.period[:, None]]
            matrix.put(row, 1.0, self.reserve)
            offers = np.flatnonzero(fleet.standby_mw.any(axis=1))
            matrix.put(
                self.requirement[fleet.requirement_of[offers, NON_SPINNING]],
                1.0,
                self.standby[offers],
            )
        self._allow_slack(self.requirement, 1.0, fleet.weight)

    def _add_side_rows(self) -> None:
        matrix, side, x = self.matrix, self.model.side, self.switching
        self.extra = matrix.columns(side.extra_least, side.extra_most, side.extra_cost)
        listed = np.full(x.online.index.shape, -1)
        listed[self.unit, self.period] = np.arange(len(self.unit))
        # First whatever is settled: its sum moves the bound, and a row of nothing else is dropped.
        known = np.zeros((*listed.shape, QUANTITIES))
        known[:, :, : OUTPUT + 1] = self.held.point
        unknown = np.zeros(known.shape, bool)
        unknown[self.unit, self.period, : OUTPUT + 1] = True
        for quantity, status in enumerate((x.online, x.starts, x.stops), OUTPUT + 1):
            known[:, :, quantity], unknown[:, :, quantity] = status.constant, status.free
        row = np.arange(len(side.bound)).repeat(np.diff(side.first_entry))
        settled = np.append(known, self.extra.constant)[side.column] * side.coefficient
        bound = side.bound - np.bincount(row, settled, len(side.bound))
        live = np.append(unknown, self.extra.free)[side.column]
        self.side_kept = (np.bincount(row[live], minlength=len(bound)) > 0) | (bound > 1e-7)
        self.side = matrix.rows(bound[self.side_kept], INF, np.count_nonzero(self.side_kept))
        row = self.side[(np.cumsum(self.side_kept) - 1)[row[live]]]
        column, factor = side.column[live], side.coefficient[live]
        place, quantity = np.divmod(column, QUANTITIES)
        these = column >= known.size
        matrix.put(row[these], factor[these], self.extra[column[these] - known.size])
        quantity[these] = -1
        these = quantity == OUTPUT
        self._put_output(row[these], factor[these], listed.ravel()[place[these]])
        these = (quantity >= 0) & (quantity < OUTPUT)
        matrix.put(
            row[these], factor[these], self.reserve[listed.ravel()[place[these]], quantity[these]]
        )
        for number, status in enumerate((x.online, x.starts, x.stops), OUTPUT + 1):
            these = quantity == number
            matrix.put(row[these], factor[these], status[np.divmod(place[these], listed.shape[1])])
        self._allow_slack(self.side, 1.0, 4 * np.maximum(side.scale[self.side_kept], 1))

    def broken(self, solution: Floats) -> list[Floats]:
        """Load unserved, output dumped, reserve missing, and the side rows' shortfall."""
        return [slack.value(solution) for slack in self._slacks]

    def duals(self, row_dual: Floats) -> Priced:
        weight, slack_mw = self.model.fleet.weight, self.lines.slack_mw[: len(self.line_rows)]
        reserve = np.vstack(
            [row_dual[self.requirement].clip(min=0) / weight, np.zeros(len(weight))]
        )
        rent = (row_dual[self.line_rows] * slack_mw).sum(axis=0) / weight
        side = np.zeros(len(self.side_kept))
        side[self.side_kept] = row_dual[self.side].clip(min=0)
        return Priced(row_dual[self.balance] / weight, reserve, rent, side)

    def points(self, solution: Floats) -> Floats:
        """(unit, period, quantity): reserves and output."""
        points, at = self.held.point.copy(), (self.unit, self.period)
        minimum_mw = (
            self.switching.online[at].value(solution).round() * self.model.fleet.minimum_mw[at]
        )
        output_mw = minimum_mw + self.segment.value(solution).sum(axis=1)
        points[at] = np.column_stack([self.reserve.value(solution), output_mw])
        return points

    def schedule(self, solution: Floats) -> Schedule:
        problem, points = self.problem, self.points(solution)
        online = self.switching.online.value(solution).round().astype(np.int64)
        output, reserve = points[:, :, OUTPUT], points[:, :, :OUTPUT]
        spill, level = spill_and_first_level(problem, self.extra.value(solution))
        schedule = Schedule(
            online,
            output,
            reserve,
            self.standby.value(solution),
            self.shortfall.value(solution),
            np.empty(spill.shape),
            spill,
            self.lines.flow_per_injection @ self.export.value(solution),
        )
        if len(level):
            draws = problem.units.draw * (problem.units.reservoir == np.arange(len(level))[:, None])
            drawn = draws @ schedule.delivered_mw(problem.reserves.deployed_fraction)
            added = (problem.reservoirs.inflow_mw - spill - drawn) * problem.periods.stored_hours
            for t, retained in enumerate(problem.retained.T):
                level = schedule.level_mwh[:, t] = level * retained + added[:, t]
        return schedule

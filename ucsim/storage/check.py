"""An independent check of a schedule. It shares no code with the engines, on purpose."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucsim.errors import SolveError
from ucsim.storage.plant import Plant
from ucsim.storage.products import Reserve
from ucsim.storage.site import UNLIMITED, Connection

TOLERANCE = 1e-6
"""Per MW of the larger machine."""

_HOUR = pd.Timedelta(hours=1)
_Excesses = Iterator[tuple[str, np.ndarray]]


@dataclass(frozen=True)
class _Case:
    plant: Plant
    reserves: dict[str, Reserve]
    prices: dict[str, np.ndarray]
    columns: dict[str, np.ndarray]
    clock: pd.DatetimeIndex
    hours: float

    @property
    def holders(self) -> tuple[str, ...]:
        """How the names of the awards' columns begin."""
        return ("",) if self.plant.swing else ("turbine_", "compressor_")

    def award(self, name: str, holder: str | None = None) -> np.ndarray:
        """One holder's award, or the whole plant's."""
        holders = self.holders if holder is None else (holder,)
        none = np.zeros(len(self.clock))
        return sum((self.columns.get(f"{each}{name}_mw", none) for each in holders), none)

    def total(
        self, way: str, weight: str = "", holder: str | None = None, offline: bool | None = None
    ) -> np.ndarray:
        """The awards that go one `way`, each times its product's `weight`."""
        total = np.zeros(len(self.clock))
        for name, terms in self.reserves.items():
            if terms.direction in (way, "both") and offline in (None, terms.offline):
                total += self.award(name, holder) * (getattr(terms, weight) if weight else 1)
        return total

    @property
    def delivered(self) -> np.ndarray:
        return self.columns["output_mw"] + self.total("up", "deployed_fraction")

    @property
    def taken(self) -> np.ndarray:
        return self.columns["draw_mw"] + self.total("down", "deployed_fraction")


def check_schedule(
    plant: Plant,
    prices: pd.DataFrame,
    schedule: pd.DataFrame,
    profit: float,
    bound: float = np.nan,
    connection: Connection = UNLIMITED,
) -> None:
    """Raise `SolveError` if `schedule` breaks a rule, does not earn `profit`, or beats `bound`."""
    if not schedule.index.equals(prices.index):
        raise SolveError("The storage schedule does not cover the periods of its prices.")
    times = pd.DatetimeIndex(prices.index)
    step = times[1] - times[0] if len(times) > 1 else times[0] + (times.freq or _HOUR) - times[0]
    local = (
        times.tz_convert(prices.attrs.get("timezone", "UTC")) if str(times.tz) == "UTC" else times
    )
    case = _Case(
        plant,
        plant.reserves,
        {str(name): values.astype(float).to_numpy() for name, values in prices.items()},
        {str(name): values.to_numpy(float) for name, values in schedule.items()},
        local.tz_localize(None),
        step / _HOUR,
    )
    slack = TOLERANCE * plant.turbine_mw * max(1.0, plant.compressor_ratio)
    for rules in (
        (
            (f"{name} is not negative", -v)
            for name, v in case.columns.items()
            if name != "export_mw"
        ),
        _battery_limits(case) if plant.swing else _machine_limits(case),
        _reservoir(case),
        () if plant.swing else _commitment(case),
        _awards(case),
        _site(case, connection),
    ):
        for rule, excess in rules:
            if (broken := ~(excess <= slack * max(1.0, case.hours))).any():
                first = broken.argmax()
                raise SolveError(
                    f"The storage schedule breaks the rule '{rule}' "
                    f"at {times[first]}, by {excess[first]:.3g}."
                )
    earned = _profit(case, connection)
    paid = [values for name, values in case.prices.items() if name != "generation_mw"]
    rounding = slack * (1 + 0.1 * case.hours * np.nansum(np.abs(paid)))
    if not abs(earned - profit) <= rounding:
        raise SolveError(f"The storage schedule earns {earned:.2f}, not the {profit:.2f} claimed.")
    if earned > bound + rounding:
        raise SolveError(f"The storage schedule earns {earned:.2f}, above its bound {bound:.2f}.")


def _battery_limits(case: _Case) -> _Excesses:
    plant, output, draw = case.plant, case.columns["output_mw"], case.columns["draw_mw"]
    most_draw = plant.turbine_mw * plant.compressor_ratio
    yield "discharging power", output - plant.turbine_mw
    yield "charging power", draw - most_draw
    yield "upward swing", output - draw + case.total("up") - plant.turbine_mw
    yield "downward swing", draw - output + case.total("down") - most_draw
    if not plant.simultaneous:
        yield "one way at a time", np.minimum(output, draw)


def _machine_limits(case: _Case) -> _Excesses:
    def awards(holder: str) -> tuple[np.ndarray, ...]:
        up, standby = (case.total("up", "", holder, offline) for offline in (False, True))
        return up, case.total("down", "", holder), case.award("spinning", holder), standby

    plant, columns = case.plant, case.columns
    size, on, output = plant.turbine_mw, columns["turbine_on"], columns["output_mw"]
    up, down, spinning, standby = awards("turbine_")
    yield "turbine capacity", output + up - size * on
    yield "turbine minimum load", plant.turbine_minimum_load * size * on - (output - down)
    yield "turbine spinning limit", spinning - plant.spinning_fraction * size
    yield "turbine non-spinning only while off", standby - size * (1 - on)

    size, on, draw = size * plant.compressor_ratio, columns["compressor_on"], columns["draw_mw"]
    up, down, spinning, standby = awards("compressor_")
    yield "compressor capacity", draw + down - size * on
    yield "compressor minimum load", plant.compressor_minimum_load * size * on - (draw - up)
    yield "compressor spinning limit", spinning - plant.spinning_fraction * size
    yield "compressor non-spinning only while on", standby - size * on
    if plant.compressor_reserve_within_draw:
        yield "compressor reserve within draw", up + standby - draw


def _reservoir(case: _Case) -> _Excesses:
    plant, stored = case.plant, case.columns["stored_mwh"]
    size, before = plant.storage_hours * plant.turbine_mw, np.append(0.0, stored[:-1])
    yield "reservoir size", stored - size
    if not plant.peaker:
        kept = before * (1 - plant.self_discharge_per_hour) ** case.hours
        added = case.hours * (plant.output_per_input * case.taken - case.delivered)
        yield "energy balance", np.abs(stored - kept - added)
    yield "energy behind reserves", case.total("up", "hours") - np.minimum(before, stored)
    room = plant.output_per_input * case.total("down", "hours")
    yield "room behind reserves", room + np.maximum(before, stored) - size
    if plant.cycles_per_day is not None:
        daily = pd.Series(case.hours * case.delivered).groupby(case.clock.normalize())
        allowed = plant.cycles_per_day * size * max(1.0, case.hours / 24)
        yield "cycles a day", daily.cumsum().to_numpy() - allowed


def _commitment(case: _Case) -> _Excesses:
    plant, columns = case.plant, case.columns
    for machine in ("turbine", "compressor"):
        on = columns[f"{machine}_on"]
        yield f"{machine} is on or off", plant.turbine_mw * np.abs(on * (1 - on))
        change = np.diff(on, prepend=0)
        started, stopped = np.flatnonzero(change > 0), np.flatnonzero(change < 0)
        ran_hours = case.hours * (stopped - started[: len(stopped)])
        short_hours = np.zeros(len(on))
        short_hours[stopped] = plant.minimum_run_hours - ran_hours
        yield f"{machine} minimum run", plant.turbine_mw * short_hours
    if not plant.simultaneous:
        both = columns["turbine_on"] * columns["compressor_on"]
        yield "one machine at a time", plant.turbine_mw * both


def _awards(case: _Case) -> _Excesses:
    for name, terms in case.reserves.items():
        award = case.award(name)
        yield f"no {name} without a price", award * np.isnan(case.prices.get(name, np.nan))
        yield f"{name} limit", award - terms.limit * case.plant.turbine_mw
        if name in case.prices and case.hours < terms.block_hours:
            shifted = case.clock - terms.block_start_hour * _HOUR
            begun = shifted.floor(pd.Timedelta(seconds=round(3600 * terms.block_hours)))
            same = begun[1:] == begun[:-1]
            if terms.block_hours <= 1:
                # When the clocks go back, two hours show the same time but are separate blocks.
                same &= shifted[1:] > shifted[:-1]
            for holder in case.holders:
                change = np.abs(np.diff(case.award(name, holder))) * same
                span = "hour" if terms.block_hours == 1 else "block"
                yield f"{name} holds for its {span}", np.append(0, change)


def _site(case: _Case, connection: Connection) -> _Excesses:
    export = case.columns["output_mw"] - case.columns["draw_mw"]
    if "generation_mw" in case.prices:
        export = export + case.columns["generation_mw"]
        yield "generation available", case.columns["generation_mw"] - case.prices["generation_mw"]
        yield "site balance", np.abs(export - case.columns["export_mw"])
    if connection.export_limit_mw is not None:
        yield "export limit", export + case.total("up") - connection.export_limit_mw
    if connection.import_limit_mw is not None:
        yield "import limit", case.total("down") - export - connection.import_limit_mw
    if not connection.charge_from_grid:
        yield "no charging from the grid", case.total("down") - export


def _profit(case: _Case, connection: Connection) -> float:
    plant, price = case.plant, case.prices["energy"]
    per_hour = price @ (case.delivered - case.taken)
    per_hour -= plant.variable_cost_per_mwh * case.delivered.sum()
    if plant.heat_rate_mmbtu_per_mwh:
        per_hour -= plant.heat_rate_mmbtu_per_mwh * (case.prices["fuel"] @ case.delivered)
    for name, terms in case.reserves.items():
        if name in case.prices:
            per_hour += np.nansum((case.prices[name] - terms.cost_per_mw_h) * case.award(name))
    if "generation_mw" in case.prices:
        limit = connection.export_limit_mw
        alone = np.minimum(case.prices["generation_mw"], np.inf if limit is None else limit)
        per_hour += price @ case.columns["generation_mw"] - price.clip(0) @ alone
    start_costs = 0.0
    for machine, ratio in (("turbine", 1.0), ("compressor", plant.compressor_ratio)):
        count = (np.diff(case.columns.get(f"{machine}_on", [0]), prepend=0) > 0).sum()
        start_costs += count * plant.start_cost_per_mw * ratio * plant.turbine_mw
    return float(case.hours * per_hour - start_costs)

"""An independent check of a schedule. It shares no code with the engines, on purpose."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ucsim.errors import SolveError
from ucsim.storage.plant import Plant

TOLERANCE = 1e-6
"""Per MW of the larger machine."""

_HOUR = pd.Timedelta(hours=1)
_RESERVES = ("regulation_up", "regulation_down", "spinning", "non_spinning")
_Columns = dict[str, np.ndarray]
_Excesses = Iterator[tuple[str, np.ndarray]]


def check_schedule(
    plant: Plant,
    prices: pd.DataFrame,
    schedule: pd.DataFrame,
    profit: float,
    bound: float = np.nan,
) -> None:
    """Raise `SolveError` if `schedule` breaks a rule, does not earn `profit`, or beats `bound`."""
    if not schedule.index.equals(prices.index):
        raise SolveError("The storage schedule does not cover the periods of its prices.")
    times = pd.DatetimeIndex(prices.index)
    step = times[1] - times[0] if len(times) > 1 else times[0] + (times.freq or _HOUR) - times[0]
    hours = step / _HOUR
    columns = {str(name): values.to_numpy(float) for name, values in schedule.items()}
    slack = TOLERANCE * plant.turbine_mw * max(1.0, plant.compressor_ratio)
    for rules in (
        _machine_limits(plant, columns),
        _reservoir(plant, columns, hours),
        _commitment(plant, columns, hours),
        _awards(prices, columns, hours),
    ):
        for rule, excess in rules:
            if (broken := ~(excess <= slack * max(1.0, hours))).any():
                first = broken.argmax()
                raise SolveError(
                    f"The storage schedule breaks the rule '{rule}' "
                    f"at {times[first]}, by {excess[first]:.3g}."
                )
    earned = _profit(plant, prices, columns, hours)
    rounding = slack * (1 + 0.1 * hours * np.abs(prices.to_numpy(float)).sum())
    if not abs(earned - profit) <= rounding:
        raise SolveError(f"The storage schedule earns {earned:.2f}, not the {profit:.2f} claimed.")
    if earned > bound + rounding:
        raise SolveError(f"The storage schedule earns {earned:.2f}, above its bound {bound:.2f}.")


def _machine_limits(plant: Plant, columns: _Columns) -> _Excesses:
    for name, values in columns.items():
        yield f"{name} is not negative", -values

    size, on, output = plant.turbine_mw, columns["turbine_on"], columns["output_mw"]
    up, down, spinning, non_spinning = (columns[f"turbine_{name}_mw"] for name in _RESERVES)
    yield "turbine capacity", output + up + spinning - size * on
    yield "turbine minimum load", plant.turbine_minimum_load * size * on - (output - down)
    yield "turbine spinning limit", spinning - plant.spinning_fraction * size
    yield "turbine non-spinning only while off", non_spinning - size * (1 - on)

    size, on, draw = size * plant.compressor_ratio, columns["compressor_on"], columns["draw_mw"]
    up, down, spinning, non_spinning = (columns[f"compressor_{name}_mw"] for name in _RESERVES)
    least = plant.compressor_minimum_load * size * on
    yield "compressor capacity", draw + down - size * on
    yield "compressor minimum load", least - (draw - up - spinning)
    yield "compressor spinning limit", spinning - plant.spinning_fraction * size
    yield "compressor non-spinning only while on", non_spinning - size * on
    if plant.compressor_reserve_within_draw:
        yield "compressor reserve within draw", up + spinning + non_spinning - draw


def _reservoir(plant: Plant, columns: _Columns, hours: float) -> _Excesses:
    stored = columns["stored_mwh"]
    yield "reservoir size", stored - plant.storage_hours * plant.turbine_mw
    if not plant.peaker:
        kept = np.append(0.0, stored[:-1]) * (1 - plant.self_discharge_per_hour) ** hours
        added = hours * (plant.output_per_input * columns["draw_mw"] - columns["output_mw"])
        yield "energy balance", np.abs(stored - kept - added)


def _commitment(plant: Plant, columns: _Columns, hours: float) -> _Excesses:
    for machine in ("turbine", "compressor"):
        on = columns[f"{machine}_on"]
        yield f"{machine} is on or off", plant.turbine_mw * np.abs(on * (1 - on))
        change = np.diff(on, prepend=0)
        started, stopped = np.flatnonzero(change > 0), np.flatnonzero(change < 0)
        short_hours = np.zeros(len(on))
        short_hours[stopped] = plant.minimum_run_hours - hours * (stopped - started[: len(stopped)])
        yield f"{machine} minimum run", plant.turbine_mw * short_hours
    if not plant.simultaneous:
        both = columns["turbine_on"] * columns["compressor_on"]
        yield "one machine at a time", plant.turbine_mw * both


def _awards(prices: pd.DataFrame, columns: _Columns, hours: float) -> _Excesses:
    clock_hour = pd.DatetimeIndex(prices.index).tz_localize(None).floor("h") if hours < 1 else None
    for name in _RESERVES:
        for machine in ("turbine", "compressor"):
            award = columns[f"{machine}_{name}_mw"]
            if name not in prices:
                yield f"no {name} without a price", award
            elif clock_hour is not None:
                # The minutes tell apart the two hours that share a name when clocks go back.
                minutes = pd.DatetimeIndex(prices.index).minute
                same_hour = (clock_hour[1:] == clock_hour[:-1]) & (minutes[1:] >= minutes[:-1])
                yield f"{name} holds for its hour", np.append(0, np.abs(np.diff(award)) * same_hour)


def _profit(plant: Plant, prices: pd.DataFrame, columns: _Columns, hours: float) -> float:
    output = columns["output_mw"]
    per_hour = prices["energy"].to_numpy(float) @ (output - columns["draw_mw"])
    per_hour -= plant.variable_cost_per_mwh * output.sum()
    if plant.heat_rate_mmbtu_per_mwh:
        per_hour -= plant.heat_rate_mmbtu_per_mwh * (prices["fuel"].to_numpy(float) @ output)
    start_costs = 0.0
    for machine, ratio in (("turbine", 1.0), ("compressor", plant.compressor_ratio)):
        count = (np.diff(columns[f"{machine}_on"], prepend=0) > 0).sum()
        start_costs += count * plant.start_cost_per_mw * ratio * plant.turbine_mw
        for name in (name for name in _RESERVES if name in prices):
            award = columns[f"{machine}_{name}_mw"]
            per_hour += prices[name].to_numpy(float) @ award
            if name in ("regulation_up", "regulation_down"):
                per_hour -= plant.regulation_cost_per_mw_h * award.sum()
    return float(hours * per_hour - start_costs)

"""Limits that follow from a problem's data, in the tight form that both engines use."""

from dataclasses import dataclass

import numpy as np

from ucsim.market.problem import Flags, Floats, Integers, Problem

TOLERANCE_MW = 1e-6


@dataclass(frozen=True)
class Ramps:
    """(unit, period) arrays about the change from the period before.

    With `stays = online - starts`, where `limits_rise` and `limits_fall` are set:

        output + upward reserve - output before <= rise stays + start_cap starts - stop_floor stops
        output before - output <= fall stays + stop_cap stops - start_floor starts
    """

    rise_mw: Floats
    fall_mw: Floats
    start_cap_mw: Floats
    start_floor_mw: Floats
    stop_cap_mw: Floats
    stop_floor_mw: Floats
    limits_rise: Flags
    limits_fall: Flags
    first_output_mw: Floats
    """(unit): the output before the first period; zero where unknown."""
    lost_starting_mw: Floats
    """Capacity out of reach in a period that begins a run."""
    lost_stopping_mw: Floats
    """Capacity out of reach in a period that ends a run."""


def ramps(problem: Problem) -> Ramps:
    """The ramp limits, cut down to what the output ranges leave of them."""
    units = problem.units
    least, most = units.minimum_mw, units.maximum_mw
    first = np.nan_to_num(problem.state.output_mw)
    least_before = np.column_stack([first, least[:, :-1]])
    most_before = np.column_stack([first, most[:, :-1]])
    switchable = (units.least_online < units.modules[:, None]).any(axis=1, keepdims=True)
    start_floor = np.where(switchable, np.maximum(units.start_floor_mw, least), least)
    stop_floor = np.where(switchable, np.maximum(units.stop_floor_mw, least_before), least_before)
    start_cap = np.minimum(units.start_limit_mw, most)
    stop_cap = np.minimum(units.stop_limit_mw, most_before)
    # Whether a unit may stop in the first period is decided by `online_range`, not here.
    stop_floor[:, 0] = stop_cap[:, 0] = first
    known = np.ones(least.shape, bool)
    known[:, 0] = ~np.isnan(problem.state.output_mw)
    ramping = known.copy()
    ramping[:, 0] &= problem.state.online > 0
    too_steep_up = ramping & (units.ramp_up_mw < most - least_before - TOLERANCE_MW)
    too_steep_down = ramping & (units.ramp_down_mw < most_before - least - TOLERANCE_MW)
    lost_stopping = np.zeros_like(most)
    lost_stopping[:, :-1] = most[:, :-1] - stop_cap[:, 1:]
    return Ramps(
        rise_mw=np.minimum(units.ramp_up_mw, most - least_before),
        fall_mw=np.minimum(units.ramp_down_mw, most_before - least),
        start_cap_mw=start_cap,
        start_floor_mw=start_floor,
        stop_cap_mw=stop_cap,
        stop_floor_mw=stop_floor,
        limits_rise=too_steep_up | (known & (stop_floor > least_before + TOLERANCE_MW)),
        limits_fall=too_steep_down | (known & (start_floor > least + TOLERANCE_MW)),
        first_output_mw=first,
        lost_starting_mw=most - start_cap,
        lost_stopping_mw=lost_stopping,
    )


def online_range(problem: Problem) -> tuple[Integers, Integers]:
    """Least and most modules online, once the starting state has had its say."""
    units, state = problem.units, problem.state
    elapsed = state.steps_in_status[:, None] + problem.periods.clock[None, :-1]
    was_on = (state.online > 0)[:, None]
    held_on = was_on & (elapsed < units.minimum_up_steps[:, None])
    held_off = ~was_on & (elapsed < units.minimum_down_steps[:, None])
    held_on[:, 0] |= was_on[:, 0] & (
        (state.output_mw + state.upward_reserve_mw > units.stop_limit_mw[:, 0] + 10 * TOLERANCE_MW)
        | (state.output_mw < units.stop_floor_mw[:, 0] - 10 * TOLERANCE_MW)
    )
    return np.maximum(units.least_online, held_on), np.where(held_off, 0, units.most_online)


@dataclass(frozen=True)
class Budgets:
    """Energy limits: `hours . delivered output of unit <= mwh`. A floor has both negated."""

    unit: Integers
    hours: Floats
    mwh: Floats


def budgets(problem: Problem) -> Budgets:
    """The daily limits, and those on the whole horizon."""
    units, hours = problem.units, problem.periods.energy_hours
    rows: list[tuple[np.integer, Floats, float]] = []
    for unit in np.flatnonzero(np.isfinite(units.daily_mw).any(axis=1)):
        for day in np.unique(problem.periods.day):
            within = problem.periods.day == day
            rows.append((unit, hours * within, hours[within] @ units.daily_mw[unit, within]))
    rows += [(u, hours, units.most_mwh[u]) for u in np.flatnonzero(np.isfinite(units.most_mwh))]
    rows += [(u, -hours, -units.least_mwh[u]) for u in np.flatnonzero(np.isfinite(units.least_mwh))]
    rows = [row for row in rows if np.isfinite(row[2])]
    return Budgets(
        unit=np.array([row[0] for row in rows], np.int64),
        hours=np.array([row[1] for row in rows]).reshape(len(rows), len(hours)),
        mwh=np.array([row[2] for row in rows], float),
    )


def limited_in_energy(problem: Problem) -> Flags:
    """By unit: whether it has a reservoir or a budget."""
    units = problem.units
    budgeted = np.isfinite(np.column_stack([units.daily_mw, units.most_mwh, units.least_mwh]))
    return (units.reservoir >= 0) | budgeted.any(axis=1)

"""The reference engine: the plant as a MILP in linopy, per MW of turbine, solved by HiGHS."""

from dataclasses import dataclass
from typing import Any

import highspy
import linopy
import numpy as np
import pandas as pd
import xarray as xr

from ucsim.errors import SolveError
from ucsim.highs import has_solution, new_solver, run
from ucsim.storage.plant import Plant
from ucsim.storage.prices import RESERVES, Margins
from ucsim.storage.schedule import Solution


@dataclass(frozen=True)
class _Machine:
    name: str
    size: float
    on: linopy.Variable
    start: linopy.Variable
    power: linopy.Variable
    awards: dict[str, linopy.Variable]


@dataclass(frozen=True)
class Milp:
    """The model as matrices, with the columns of each machine's state and power by period."""

    matrices: Any
    on_columns: np.ndarray
    power_columns: np.ndarray


def build_milp(plant: Plant, net: Margins) -> Milp:
    """The plant's problem at these margins."""
    model = linopy.Model()
    turbine = _add_machine(model, plant, net, "turbine", 1.0)
    compressor = _add_machine(model, plant, net, "compressor", plant.compressor_ratio)
    _limit_turbine(model, plant, turbine)
    _limit_compressor(model, plant, compressor)
    _balance_reservoir(model, plant, net, turbine, compressor)
    if not plant.simultaneous:
        model.add_constraints(turbine.on + compressor.on <= 1, name="one_at_a_time")
    model.add_objective(
        _earnings(plant, net, turbine, net.output) + _earnings(plant, net, compressor, net.draw),
        sense="max",
    )
    matrices = model.matrices

    def columns(*variables: linopy.Variable) -> np.ndarray:
        labels = pd.Index(matrices.vlabels)
        return np.column_stack([labels.get_indexer(v.labels.values) for v in variables])

    return Milp(
        matrices, columns(turbine.on, compressor.on), columns(turbine.power, compressor.power)
    )


def _by_period(values: np.ndarray) -> xr.DataArray:
    return xr.DataArray(values, coords=[pd.RangeIndex(len(values), name="period")])


def _add_machine(
    model: linopy.Model, plant: Plant, net: Margins, name: str, size: float
) -> _Machine:
    def variable(label: str, upper: np.ndarray | float) -> linopy.Variable:
        limits = _by_period(np.broadcast_to(upper, len(net.index)).astype(float))
        return model.add_variables(0, limits, name=f"{name}_{label}")

    periods = pd.RangeIndex(len(net.index), name="period")
    on = model.add_variables(coords=[periods], name=f"{name}_on", binary=True)
    start = variable("start", 1.0)
    model.add_constraints(start >= on - _earlier(on, 1), name=f"{name}_starts")
    shortest = min(plant.minimum_run_periods(net.step_hours), len(net.index))
    recent_starts = sum((_earlier(start, lag) for lag in range(1, shortest)), start.to_linexpr())
    model.add_constraints(recent_starts <= on, name=f"{name}_minimum_run")

    awards = {}
    same_block = _by_period(np.diff(net.block, prepend=-1) == 0)
    for product in RESERVES:
        limit = size * (plant.spinning_fraction if product == "spinning" else 1.0)
        award = awards[product] = variable(product, limit * (net.reserves[product] > 0))
        if same_block.any():
            held = award - _earlier(award, 1) == 0
            model.add_constraints(held, name=f"{name}_{product}_holds", mask=same_block)
    return _Machine(name, size, on, start, variable("power", size), awards)


def _earlier(variable: linopy.Variable, periods: int) -> linopy.LinearExpression:
    """The variable so many periods before; zero before the first."""
    return variable.to_linexpr().shift(period=periods).fillna(0)


def _limit_turbine(model: linopy.Model, plant: Plant, turbine: _Machine) -> None:
    on, output, awards = turbine.on, turbine.power, turbine.awards
    model.add_constraints(
        output + awards["regulation_up"] + awards["spinning"] <= on, name="turbine_capacity"
    )
    model.add_constraints(
        output - awards["regulation_down"] >= plant.turbine_minimum_load * on,
        name="turbine_minimum_load",
    )
    model.add_constraints(
        awards["spinning"] <= plant.spinning_fraction * on, name="turbine_spinning_limit"
    )
    model.add_constraints(awards["non_spinning"] + on <= 1, name="turbine_stands_by")


def _limit_compressor(model: linopy.Model, plant: Plant, compressor: _Machine) -> None:
    online, draw, awards = compressor.size * compressor.on, compressor.power, compressor.awards
    quick = awards["regulation_up"] + awards["spinning"]
    model.add_constraints(draw + awards["regulation_down"] <= online, name="compressor_capacity")
    model.add_constraints(
        draw - quick >= plant.compressor_minimum_load * online, name="compressor_minimum_load"
    )
    model.add_constraints(
        awards["spinning"] <= plant.spinning_fraction * online, name="compressor_spinning_limit"
    )
    sheddable = draw - quick if plant.compressor_reserve_within_draw else online
    model.add_constraints(awards["non_spinning"] <= sheddable, name="compressor_sheds")


def _balance_reservoir(
    model: linopy.Model, plant: Plant, net: Margins, turbine: _Machine, compressor: _Machine
) -> None:
    if plant.peaker:
        return
    size = _by_period(np.full(len(net.index), plant.storage_hours))
    stored = model.add_variables(0, size, name="stored")
    kept = (1 - plant.self_discharge_per_hour) ** net.step_hours * _earlier(stored, 1)
    added = net.step_hours * (plant.output_per_input * compressor.power - turbine.power)
    model.add_constraints(stored - kept - added == 0, name="energy_balance")


def _earnings(
    plant: Plant, net: Margins, machine: _Machine, margin: np.ndarray
) -> linopy.LinearExpression:
    per_hour = machine.power * _by_period(margin)
    for product, award in machine.awards.items():
        per_hour += award * _by_period(net.reserves[product])
    start_cost = plant.start_cost_per_mw * machine.size
    return (net.step_hours * per_hour - start_cost * machine.start).sum()


def solve(
    milp: Milp, gap: float, time_limit_seconds: float | None, fixed_on: np.ndarray | None = None
) -> Solution | None:
    """The best schedule found, or None if there is none or time ran out before the first.
    `fixed_on` holds a machine's state wherever it is not NaN.

    HiGHS is driven directly: through linopy it prints a banner on standard output, and a
    time-out with no solution is reported as success.
    """
    seconds = float(time_limit_seconds or highspy.kHighsInf)
    highs = new_solver(mip_rel_gap=gap, mip_feasibility_tolerance=1e-8, time_limit=seconds)
    _load(highs, milp.matrices)
    if fixed_on is not None:
        held = ~np.isnan(fixed_on)
        highs.changeColsBounds(held.sum(), milp.on_columns[held], fixed_on[held], fixed_on[held])
    if run(highs) == highspy.HighsStatus.kError:
        raise SolveError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus())}.")
    if not has_solution(highs):
        return None
    info, values = highs.getInfo(), np.array(highs.getSolution().col_value)
    on, power = values[milp.on_columns].round(), values[milp.power_columns]
    return Solution(on, power, info.objective_function_value, info.mip_dual_bound)


def _load(highs: highspy.Highs, matrices: Any) -> None:
    rows, columns = matrices.A.tocsr(), np.arange(len(matrices.vlabels), dtype=np.int32)
    highs.addVars(len(columns), matrices.lb, matrices.ub)
    highs.changeColsCost(len(columns), columns, matrices.c)
    highs.changeColsIntegrality(len(columns), columns, (matrices.vtypes == "B").astype(np.uint8))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    upper = np.where(matrices.sense == ">", np.inf, matrices.b)
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)

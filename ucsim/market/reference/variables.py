"""The decision variables, and helpers that label the problem's arrays."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from linopy import LinearExpression, Model, Variable

from ucsim.market.limits import online_range
from ucsim.market.problem import Problem


def label(values: np.ndarray, *dims: str) -> xr.DataArray:
    """An array with numbered axes, by default (unit) or (unit, period)."""
    dims = dims or ("unit", "period")[: values.ndim]
    return xr.DataArray(values, {d: np.arange(n) for d, n in zip(dims, values.shape, strict=True)})


def in_first_period(values: np.ndarray, periods: int, dim: str = "unit") -> xr.DataArray:
    """`values` in the first period and zero in the rest: how the starting state enters a row."""
    return label(values[:, None] * (np.arange(periods) == 0), dim, "period")


def shifted(x: Variable | LinearExpression, periods: int) -> LinearExpression:
    """`x` so many periods earlier; zero outside the window."""
    return (1 * x).shift(period=periods).fillna(0)


def total(
    x: LinearExpression, group: np.ndarray, size: int, over: str, dim: str
) -> LinearExpression:
    """Sums of `x` along `over`, by group number 0 to `size - 1`. Group -1 is left out."""
    sums = x.groupby(label(group, over).rename(dim)).sum()
    return sums.reindex({dim: np.arange(size)}).fillna(0)


@dataclass(frozen=True)
class Decisions:
    """The variables of all units, and the expressions that rows share."""

    online: Variable
    starts: Variable
    stops: Variable
    segment_mw: Variable
    reserve_mw: Variable
    standby_mw: Variable
    above_minimum_mw: LinearExpression
    beyond_mw: Variable | None
    """Output outside the range in `Units`, if any unit has no limit."""
    output_mw: LinearExpression
    upward_mw: LinearExpression
    downward_mw: LinearExpression
    deployed_mw: LinearExpression

    def awards(self, weight: xr.DataArray) -> LinearExpression:
        """Reserve and standby times `weight`, summed over products. Only the products that idle
        units sell have standby."""
        offline = weight.sel(product=self.standby_mw.coords["product"])
        return (self.reserve_mw * weight).sum("product") + (self.standby_mw * offline).sum(
            "product"
        )


def _beyond(model: Model, problem: Problem) -> Variable | None:
    sides = problem.additions.beyond_minimum_mw, problem.additions.beyond_maximum_mw
    if not any(map(len, sides)):
        return None
    below, above = (side.over(np.zeros(len(problem.units)), len(problem.periods)) for side in sides)
    return model.add_variables(label(-below), label(above), name="beyond")


def of_units(x: LinearExpression, units: np.ndarray, dim: str) -> LinearExpression:
    """`x` for these units, along a new axis."""
    return x.isel(unit=label(units, dim)).drop_vars("unit")


def add_dispatch(model: Model, problem: Problem) -> Decisions:
    """Three commitment variables, output by segment and reserves, for every unit and period."""
    units, reserves = problem.units, problem.reserves
    least, most = online_range(problem)
    modules = np.broadcast_to(units.modules[:, None], most.shape)
    reserve_mw = most[:, :, None] * units.reserve_mw[:, None, :]
    standby_mw = modules[:, :, None] * units.standby_mw[:, None, :]
    online = model.add_variables(label(least), label(most), name="online", integer=True)
    segment = model.add_variables(
        0, label(units.segment_mw * most[:, :, None], "unit", "period", "segment"), name="segment"
    )
    reserve = model.add_variables(0, label(reserve_mw, "unit", "period", "product"), name="reserve")
    above_minimum = segment.sum("segment")
    output, beyond = online * label(units.minimum_mw) + above_minimum, _beyond(model, problem)
    offline = np.flatnonzero(reserves.offline) if reserves.offline.any() else [0]

    def summed(weights: np.ndarray) -> LinearExpression:
        used = np.flatnonzero(weights) if weights.any() else [0]
        return (reserve * label(1.0 * weights, "product")).sel(product=used).sum("product")

    return Decisions(
        online=online,
        # Starts and stops need not be integer variables: they are whole whenever `online` is.
        starts=model.add_variables(0, label(modules), name="starts"),
        stops=model.add_variables(0, label(modules), name="stops"),
        segment_mw=segment,
        reserve_mw=reserve,
        standby_mw=model.add_variables(
            0, label(standby_mw, "unit", "period", "product").sel(product=offline), name="standby"
        ),
        above_minimum_mw=above_minimum,
        beyond_mw=beyond,
        output_mw=output if beyond is None else output + beyond,
        upward_mw=summed(reserves.upward),
        downward_mw=summed(~reserves.upward),
        deployed_mw=summed(reserves.deployed),
    )

"""From schedules' earnings to what an investor asks."""

import numpy as np
import xarray as xr

from ucsim.results import grid_axes, quantity
from ucsim.settings import Settings
from ucsim.storage import Plant
from ucsim.storage.schedule import relative_gap
from ucsim.studies.valuation.settings import Investment, Valuation
from ucsim.workflow import Context

SIZE_AXES = {"plant.compressor_ratio": "MW/MW", "plant.storage_hours": "h"}
YEARLY = "$/kW-year"

_Variables = dict[str, xr.Variable]


class Appraisal(Settings):
    """What the findings depend on, but for the schedules."""

    plant: Plant
    economics: Investment
    cases: tuple[tuple[str, str], ...]
    """Each sensitivity's setting and value."""


def appraise_step(context: Context[Appraisal]) -> xr.Dataset:
    """A grid point. It needs `perfect`, any `batch N` of imperfect foresight, and each `case N`."""
    settings, needs = context.settings, context.needs
    perfect = needs["perfect"]
    count = sum(name.startswith("batch") for name in needs)
    batches = [needs[f"batch {i}"] for i in range(count)] or [perfect]
    sampled = xr.concat(
        [batch[["earnings", "mean_commitment", "runs"]] for batch in batches], "sample"
    )
    mean = sampled.mean("sample", keep_attrs=True)
    years, size_kw = float(perfect["share_of_year"].sum()), 1000 * settings.plant.turbine_mw

    found = _profits(mean["earnings"], years, size_kw)
    found |= _foresight(sampled["earnings"], perfect, years * size_kw)
    found |= _investment(settings, float(found["profit_per_kw_year"].values))
    found |= _sensitivities(settings, [needs[f"case {i}"] for i in range(len(settings.cases))])
    starts = mean["runs"].sum("run_hours").values
    found["starts"] = quantity(starts, "1", "Starts", "machine", record=True)
    if "peaker_net_margin_by_year" in perfect:
        margin = float(perfect["peaker_net_margin_by_year"].sum()) / years
        found["peaker_net_margin_per_kw_year"] = quantity(margin, YEARLY, "Peaker net margin")
    point = (
        batches[0].drop_dims("sample").assign(found | dict(mean.drop_vars("earnings").variables))
    )
    return point.set_coords([name for name in ("capital_case", "sample") if name in point])


def _profits(earnings: xr.DataArray, years: float, size_kw: float) -> _Variables:
    profit, per_kw = float(earnings.sum()), earnings.values / size_kw
    return {
        "profit_per_kw": quantity(profit / size_kw, "$/kW", "Profit over the period"),
        "profit_per_kw_year": quantity(profit / size_kw / years, YEARLY, "Profit"),
        "profit": quantity(profit, "$", "Profit of the whole plant over the period"),
        "years": quantity(years, "year", "Length of the prices"),
        "profit_per_kw_by_year": quantity(per_kw, "$/kW", "Profit", ("year", "product")),
    }


def _foresight(earnings: xr.DataArray, perfect: xr.Dataset, kw_years: float) -> _Variables:
    best, bound = float(perfect["earnings"].sum()), float(perfect["bound"].item())
    profits = earnings.sum(["year", "product"]).values
    kept = 100 * profits / best if best > 0 else np.full(len(profits), np.nan)
    found = {
        "perfect_profit_per_kw_year": quantity(best / kw_years, YEARLY, "With perfect foresight"),
        "percent_of_perfect": quantity(kept.mean(), "%", "Share of perfect foresight's profit"),
        "gap": quantity(relative_gap(best, bound), "1", "Proven gap of perfect foresight"),
    }
    if len(profits) > 1:
        found |= {
            "sample": quantity(np.arange(len(kept)), "1", "Forecast's number", "sample"),
            "percent_of_perfect_by_sample": quantity(kept, "%", "Share kept", "sample"),
            "percent_of_perfect_deviation": quantity(kept.std(ddof=1), "%", "Standard deviation"),
        }
    return found


def _investment(settings: Appraisal, profit_per_kw_year: float) -> _Variables:
    plant, costs = settings.plant, settings.economics
    rate, scarce = (
        costs.capital_charge_rate,
        profit_per_kw_year + costs.scarcity_revenue_per_kw_year,
    )
    compressor = np.array([costs.compressor_cost_low_per_kw, costs.compressor_cost_high_per_kw])
    reservoir = np.array([costs.reservoir_cost_low_per_kwh, costs.reservoir_cost_high_per_kwh])
    charge = rate * (compressor * plant.compressor_ratio + reservoir * plant.storage_hours)
    return {
        "supportable_cost_per_kw": quantity(profit_per_kw_year / rate, "$/kW", "Supportable cost"),
        "supportable_cost_with_scarcity_per_kw": quantity(
            scarce / rate, "$/kW", "Supportable cost with scarcity revenue"
        ),
        "capital_case": quantity(["low", "high"], "1", "Marginal capital costs", "capital_case"),
        "long_term_profit_per_kw_year": quantity(
            profit_per_kw_year - charge,
            YEARLY,
            "Profit less the charge on compressor and reservoir",
            "capital_case",
            record=True,
        ),
    }


def _sensitivities(settings: Appraisal, cases: list[xr.Dataset]) -> _Variables:
    if not cases:
        return {}
    names, values = zip(*settings.cases, strict=True)
    profits = [float(case["profit_per_kw_year"]) for case in cases]
    return {
        "case_setting": quantity(list(names), "1", "Setting", "case", record=True),
        "case_value": quantity(list(values), "1", "Value", "case", record=True),
        "case_profit_per_kw_year": quantity(profits, YEARLY, "Profit", "case", record=True),
    }


def size_axes(results: xr.Dataset) -> list[str]:
    """The axes of the grid that vary the compressor or the reservoir."""
    return [axis for axis in SIZE_AXES if axis in grid_axes(results) and results.sizes[axis] > 1]


def find_best_size(study: Valuation, results: xr.Dataset) -> xr.Dataset:
    """Add the sizes with the most long-term profit, for each value of the other axes."""
    if not (axes := size_axes(results)):
        return results
    profit = results["long_term_profit_per_kw_year"]
    places = profit.fillna(-np.inf).argmax(axes)
    # A missing point might have been the best.
    is_whole = profit.notnull().all(axes)
    for axis in axes:
        best = results[axis].variable[places[axis].variable].where(is_whole.variable)
        name = axis.removeprefix("plant.")
        label = f"Best {name.replace('_', ' ')}"
        results[f"best_{name}"] = quantity(
            best.values, SIZE_AXES[axis], label, best.dims, record=True
        )
    return results

"""The report of a valuation. What it compares follows from the axes of the grid."""

import xarray as xr

from ucsim.report import Page
from ucsim.results import grid_axes
from ucsim.studies.valuation import comparisons, sections
from ucsim.studies.valuation.findings import size_axes
from ucsim.studies.valuation.settings import Valuation
from ucsim.studies.wording import describe, varied


def page(study: Valuation, results: xr.Dataset) -> Page:
    """The comparisons that the grid allows, then the best point in detail."""
    axes, point = varied(results), _best_point(results)
    parts = []
    if size_axes(results):
        parts += comparisons.sizing(results)
    elif axes:
        parts.append(comparisons.across_grid(results))
    economics = study.economics.model_copy(
        update={
            axis.removeprefix("economics."): point[axis].item()
            for axis in grid_axes(results)
            if axis.startswith("economics.")
        }
    )
    parts += [
        *comparisons.samples(results),
        *sections.sensitivities(point),
        sections.earnings(point),
        sections.investment(point, economics),
        *sections.busiest_week(point),
        sections.commitment(point),
        sections.run_lengths(point),
    ]
    return Page(study.title, answer(results), parts, notices(study, results))


def _best_point(results: xr.Dataset) -> xr.Dataset:
    if not (axes := grid_axes(results)):
        return results
    merit = results["profit_per_kw_year"]
    if size_axes(results):
        merit = results["long_term_profit_per_kw_year"].sel(capital_case="low", drop=True)
    return results.isel(merit.argmax(axes))


def answer(results: xr.Dataset) -> str:
    """The findings in a few sentences."""
    axes, point = varied(results), _best_point(results)
    text = (
        f"plant earns {_money(point['profit_per_kw_year'])} per kW-year, which supports a project "
        f"cost of {_money(point['supportable_cost_per_kw'], 0)} per kW."
    )
    if comparisons.is_imperfect(point) and point["percent_of_perfect"].notnull():
        text += f" That is {float(point['percent_of_perfect']):.1f}% of perfect foresight's profit."
    if "case_setting" in point:
        tried = point["case_profit_per_kw_year"]
        text += f" The sensitivities run from {_money(tried.min())} to {_money(tried.max())}."
    if not axes:
        return f"The {text}"
    where = describe({axis: point[axis].item() for axis in axes})
    profits = results["profit_per_kw_year"]
    best = "At low capital costs the best" if size_axes(results) else "The most profitable"
    return (
        f"Over {profits.size:,} cases profit runs from {_money(profits.min())} to "
        f"{_money(profits.max())} per kW-year. {best}, shown in detail, has {where}. That {text}"
    )


def _money(amount: xr.DataArray, decimals: int = 2) -> str:
    return f"{'-' * (float(amount) < 0)}${abs(float(amount)):,.{decimals}f}"


def notices(study: Valuation, results: xr.Dataset) -> list[str]:
    """What a reader must know before trusting the figures."""
    found = []
    if results["years"].min() < 0.995:
        days = float(sections.days_priced(results).sum("year", min_count=1).min())
        found.append(f"Yearly figures are annualised from {days:.3g} days of prices.")
    if study.price_index:
        found.append(f"Money is in real terms, of {study.base_year or 'the last year priced'}.")
    if (gap := float(results["gap"].max())) > study.gap + 1e-9:
        found.append(f"The profit is proven only to within {gap:.2%} of the best possible.")
    return found

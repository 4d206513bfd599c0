"""The market study's report."""

import xarray as xr

from ucsim.report import Page, Section, figure
from ucsim.results import grid_axes
from ucsim.studies.market.settings import MarketStudy


def page(study: MarketStudy, results: xr.Dataset) -> Page:
    economics, profit = study.economics, results["profit_per_kw_year"]
    drawn = figure("Installed storage (GW)", "Profit ($/kW-year)")
    if "storage_gw" in profit.dims:
        others = [axis for axis in grid_axes(results) if axis != "storage_gw"]
        table = profit.to_dataframe().reset_index()
        for where, line in table.groupby(others) if others else [((), table)]:
            name = ", ".join(f"{axis}={value}" for axis, value in zip(others, where, strict=True))
            drawn.add_scatter(x=line["storage_gw"], y=line["profit_per_kw_year"], name=name)
    band = economics.entry_cost_low_per_kw_year, economics.entry_cost_high_per_kw_year
    drawn.add_hrect(*band, fillcolor="grey", opacity=0.2, line_width=0)
    answer = f"One more plant earns ${profit.min():.0f} to ${profit.max():.0f} per kW-year."
    return Page(study.title, answer, [Section("Profit against installed storage", figure=drawn)])

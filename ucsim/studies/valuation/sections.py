"""The parts of the report that describe one plant on one series of prices."""

import numpy as np
import pandas as pd
import xarray as xr

from ucsim.report import PALETTE, Section, figure
from ucsim.results.money import Money
from ucsim.studies.valuation.assumptions import assumptions_of, has_machines
from ucsim.studies.valuation.findings import days_priced
from ucsim.studies.valuation.settings import Investment
from ucsim.studies.valuation.trading import product_name

SHOWN_DAYS = 7


def profit_table(point: xr.Dataset) -> pd.DataFrame:
    """Money per kW, with a row per year and a column per product that earns anything."""
    table = point["profit_per_kw_by_year"].dropna("year", how="all").to_pandas().fillna(0)
    table = table.loc[:, (table != 0).any() | (table.columns == "energy")]
    table = table.rename(columns=product_name).assign(Total=table.sum(axis=1))
    shares = point["share_of_year"].to_series()[table.index]
    days = days_priced(point).to_series()
    table.index = [
        str(year) if share > 0.999 else f"{year} ({days[year]:.3g} days)"
        for year, share in shares.items()
    ]
    return table.rename_axis(index="Year", columns=None)


def earnings(point: xr.Dataset) -> Section:
    """Profit by year and product, beside the peaker net margin."""
    table, money = profit_table(point), Money.of(point)
    drawn = figure("Year", f"Profit ({money}/kW)")
    for name in table.columns[:-1]:
        drawn.add_bar(
            x=table.index, y=table[name], name=name, width=0.25 if len(table) == 1 else None
        )
    text = "Energy bears fuel, maintenance and starts; regulation bears its wear."
    if not has_machines(point):
        text = "Each product bears the wear that it causes."
    elif "peaker_net_margin_by_year" in point:
        margin = point["peaker_net_margin_by_year"].dropna("year").values
        if len(margin):
            table["Peaker net margin"] = margin
            marker = {"color": "black", "symbol": "diamond", "size": 11}
            drawn.add_scatter(
                x=table.index, y=margin, name="Peaker net margin", mode="markers", marker=marker
            )
            text += (
                " The peaker net margin is what a turbine burning 10 MMBtu/MWh, with no other cost"
                " or limit, earns from energy."
            )
    drawn.update_layout(barmode="relative", xaxis_type="category", showlegend=True)
    shown = table.add_suffix(f" ({money}/kW)").round(2).reset_index()
    return Section("Profit by product and year", text, shown, drawn)


def investment(point: xr.Dataset, economics: Investment) -> Section:
    """Profit against the cost of new entry, with and without scarcity revenue."""
    low, high = economics.entry_cost_low_per_kw_year, economics.entry_cost_high_per_kw_year
    scarcity, money = economics.scarcity_revenue_per_kw_year, Money.of(point)
    profits = float(point["profit_per_kw_year"]) + np.array([0, scarcity])
    costs = [point["supportable_cost_per_kw"], point["supportable_cost_with_scarcity_per_kw"]]
    table = pd.DataFrame(
        {
            "Case": [
                "At these prices",
                f"With {money.amount(scarcity, 0)}/kW-year of scarcity revenue",
            ],
            f"Profit ({money}/kW-year)": profits,
            f"Supportable project cost ({money}/kW)": [float(cost) for cost in costs],
            "Against the cost of new entry": [
                "below" if profit < low else "above" if profit > high else "within"
                for profit in profits
            ],
        }
    )
    text = (
        f"The supportable cost is profit over a capital charge rate of "
        f"{economics.capital_charge_rate:g}. New entry costs {money.amount(low, 0)} to "
        f"{money.amount(high, 0)} per kW-year. "
        "Scarcity revenue is for modelled prices, which lack spikes; observed prices include it."
    )
    return Section("Supportable cost", text, table)


def commitment(point: xr.Dataset) -> Section:
    """The mean capacity given to each product, by each machine if the plant has them."""
    if has_machines(point) and point["mean_commitment"].notnull().any():
        table = pd.DataFrame(point["mean_commitment"].to_pandas())
        table = table.rename(columns=lambda machine: f"{machine.capitalize()} (MW)")
    else:
        table = point["mean_award"].to_series().to_frame("Mean output or award (MW)")
    table = table.dropna().rename(index=product_name).round(4)
    table = table.rename_axis(index="Product", columns=None).reset_index()
    return Section("Mean commitment", "Capacity given to each product, over all hours.", table)


def run_lengths(point: xr.Dataset) -> Section:
    """How often, and for how long, the machines run."""
    longest = int(point["run_hours"].max())
    drawn = figure(f"Run length (h, rounded up; {longest} includes all longer runs)", "Runs")
    for machine, runs in point["runs"].to_pandas().iterrows():
        drawn.add_bar(x=runs.index, y=runs, name=str(machine).capitalize())
    turbine, compressor = point["starts"].values
    text = f"The turbine starts {turbine:,.0f} times and the compressor {compressor:,.0f} times."
    return Section("Starts and run lengths", text, figure=drawn)


def busiest_week(point: xr.Dataset) -> list[Section]:
    """Price, power and stored energy around the highest price, if the schedule was kept."""
    if "time" not in point.dims or point["energy_price"].isnull().all():
        return []
    names = ["energy_price", "output_mw", "draw_mw", "stored_mwh"]
    beside = [name for name in ("generation_mw", "export_mw") if name in point]
    series = point[names + beside].reset_coords(drop=True).to_dataframe().dropna(subset=names)
    near = abs(series.index - series["energy_price"].idxmax()) <= pd.Timedelta(days=SHOWN_DAYS / 2)
    timezone = point.attrs.get("timezone", "UTC")
    week = series[near].tz_localize("UTC").tz_convert(timezone).tz_localize(None)
    drawn = figure("Local time", "Stored (MWh)")
    panels = {
        "y3": ("Energy price", week["energy_price"], "hv"),
        "y2": ("Output less draw", week["output_mw"] - week["draw_mw"], "hv"),
        "y": ("Stored at the period's end", week["stored_mwh"], "linear"),
    }
    for axis, (name, values, shape) in panels.items():
        drawn.add_scatter(
            x=week.index, y=values, name=name, yaxis=axis, mode="lines", line_shape=shape
        )
    if "generation_mw" in week:
        for name, column in (("Generation", "generation_mw"), ("Export", "export_mw")):
            drawn.add_scatter(x=week.index, y=week[column], name=name, yaxis="y2", line_shape="hv")
    drawn.update_layout(
        yaxis={"domain": [0, 0.3]},
        yaxis2={"domain": [0.35, 0.65], "title": "Power (MW)"},
        yaxis3={"domain": [0.7, 1], "title": f"Price ({Money.of(point)}/MWh)"},
    )
    hours = assumptions_of(point)["value"] if "assumption" in point.dims else pd.Series()
    is_backed = bool(hours.filter(like="reserve_hours.").any())
    text = "Energy that stands behind reserves stays in store, even at high prices." * is_backed
    return [Section("The week of the highest price", text, figure=drawn)]


def sensitivities(point: xr.Dataset) -> list[Section]:
    """The change in profit when one setting changes."""
    if "case_setting" not in point:
        return []
    base, profits = float(point["profit_per_kw_year"]), point["case_profit_per_kw_year"].values
    money = Money.of(point)
    table = pd.DataFrame(
        {
            "Setting": point["case_setting"].values,
            "Value": point["case_value"].values,
            f"Profit ({money}/kW-year)": profits,
            "Change (%)": (100 * (profits - base) / (abs(base) or np.nan)).round(2),
        }
    )
    if "case_npv_per_kw" in point:
        table[f"Net present value ({money}/kW)"] = point["case_npv_per_kw"].values
    drawn = figure(f"Change in profit ({money}/kW-year)", "")
    colours = np.where(profits >= base, PALETTE[0], PALETTE[3])
    labels = table["Setting"] + " = " + table["Value"]
    drawn.add_bar(x=profits - base, y=labels, orientation="h", marker_color=colours)
    drawn.update_yaxes(autorange="reversed", dtick=1)
    text = f"One setting at a time, against {money.amount(base)} per kW-year."
    return [Section("Sensitivities", text, table, drawn)]

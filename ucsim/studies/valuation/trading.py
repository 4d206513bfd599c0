"""The parts of the answer that say how the money was made, and on what assumptions."""

import pandas as pd
import xarray as xr

from ucsim.report import Section, figure, format_cell
from ucsim.results.money import Money
from ucsim.studies.valuation.assumptions import assumptions_of, has_machines
from ucsim.studies.wording import PRODUCT_NAMES

_NAMES = {
    "contingency": "Contingency reserve",
    "fcr": "FCR",
    "mfrr_up": "mFRR up",
    "mfrr_down": "mFRR down",
}


def product_name(product: str) -> str:
    """A product's name in a report."""
    return (_NAMES | PRODUCT_NAMES).get(product, product.replace("_", " ").capitalize())


def month_table(point: xr.Dataset) -> pd.DataFrame:
    """Money per kW by month: each product's revenue, the running costs, and what is left."""
    revenue = pd.DataFrame(point["revenue_per_kw_by_month"].to_pandas())
    revenue = revenue.dropna(how="all").sort_index().fillna(0)
    profit = point["profit_per_kw_by_month"].sum("product").to_series()[revenue.index]
    revenue = revenue.loc[:, (revenue != 0).any() | (revenue.columns == "energy")]
    table = revenue.rename(columns=product_name).rename_axis(index="Month", columns=None)
    table["Running costs" if has_machines(point) else "Wear"] = profit - revenue.sum(axis=1)
    return table.assign(Profit=profit)


def months(point: xr.Dataset) -> Section:
    """Revenue by product and month."""
    table, unit = month_table(point), f"{Money.of(point)}/kW"
    drawn = figure("Month", f"Revenue and costs ({unit})")
    for name in table.columns[:-2]:
        drawn.add_bar(x=table.index, y=table[name], name=name)
    drawn.add_bar(x=table.index, y=table.iloc[:, -2], name=table.columns[-2], marker_color="grey")
    drawn.update_layout(barmode="relative", xaxis_type="category", showlegend=True)
    text = (
        "Energy is sales less the cost of charging. A reserve's revenue includes the energy that "
        "is deployed from it."
    )
    shown = table.add_suffix(f" ({unit})").round(2).reset_index()
    return Section("Revenue by product and month", text, shown, drawn)


def _reserves_sentences(point: xr.Dataset) -> list[str]:
    """The reserves' share of the profit, and whether no stored energy stands behind them."""
    earned = point["profit_per_kw_by_year"].sum("year").to_series()
    reserves = earned.drop("energy").sum()
    if not 0 < reserves <= earned.sum():
        return []
    found = [f"Reserves bring {reserves / earned.sum():.0%} of the profit."]
    if "assumption" in point.dims:
        hours = assumptions_of(point)["value"].filter(like="reserve_hours.")
        if len(hours) and not hours.any():
            found.append("It sells them with no energy behind them, unlike the preset battery.")
    return found


def trading_sentences(point: xr.Dataset) -> list[str]:
    """Reserves, cycles, the spread, the best days, and what it does for a plant beside it."""
    money, found = Money.of(point), []

    def has(name: str) -> bool:
        return name in point and bool(point[name].notnull())

    found += _reserves_sentences(point)
    if has("cycles"):
        cycles, daily = float(point["cycles"]), float(point["cycles_per_day"])
        noun = "cycle" if round(cycles) == 1 else "cycles"
        found.append(f"It makes {cycles:,.0f} full {noun}, {daily:.2f} a day.")
    if has("spread_captured_per_mwh"):
        bought, sold, spread = (
            money.amount(point[f"{name}_per_mwh"])
            for name in ("purchase_price", "sale_price", "spread_captured")
        )
        found.append(f"It buys at {bought} and sells at {sold} per MWh, a spread of {spread}.")
    if has("best_ten_days_fraction"):
        share = float(point["best_ten_days_fraction"])
        found.append(f"The best ten days bring {share:.0%} of the profit.")
    if has("generation_alone_revenue"):
        alone, added = point["generation_alone_revenue"], point["profit"]
        before, after = (float(point[f"curtailed{way}_mwh"]) for way in ("_alone", ""))
        found.append(
            f"The generation alone would earn {money.amount(alone, 0)}, and the battery adds "
            f"{money.amount(added, 0)}; the profit shown is that addition. Curtailment goes from "
            f"{before:,.0f} to {after:,.0f} MWh."
        )
    return found


def assumptions(point: xr.Dataset) -> Section:
    """Every cost and limit, with the setting that changes it."""
    given = assumptions_of(point)
    values = [
        "none" if pd.isna(value) else f"{format_cell(value)} {units}".strip()
        for value, units in zip(given["value"], given["units"], strict=True)
    ]
    table = pd.DataFrame(
        {"Assumed": given["meaning"].to_numpy(), "Value": values, "Setting": given.index}
    )
    is_fired = given["value"].get("output_per_input", 0) > 1
    text = "The plant sells more than it buys because it also burns fuel." * bool(is_fired)
    return Section("What was assumed", text, table)

"""The figures of an `underwater-plant` report."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from ucsim.report import PALETTE, figure, view
from ucsim.studies.cheapest import heading

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, _, BLACK = PALETTE
GREY = "#9aa3ad"
TANKS = "In the tanks"


def cycle(point: xr.Dataset) -> go.Figure:
    """The air's path on a temperature-entropy diagram, with its states numbered."""
    drawn = figure("Specific entropy (kJ/kg-K)", "Temperature (°C)")
    names = point.state.values.tolist()
    turn = names.index(TANKS)
    for name, legs, states, colour, position in (
        ("Charging", slice(turn), slice(turn + 1), RED, "top left"),
        ("Discharging", slice(turn, None), slice(turn + 1, None), BLUE, "bottom right"),
    ):
        drawn.add_scatter(
            x=point.path_entropy.values[legs].ravel(),
            y=point.path_c.values[legs].ravel(),
            name=name,
            mode="lines",
            line={"color": colour},
            hoverinfo="skip",
        )
        drawn.add_scatter(
            x=point.state_entropy.values[states],
            y=point.state_c.values[states],
            text=[str(number + 1) for number in range(len(names))][states],
            hovertext=names[states],
            name=f"{name} states",
            mode="markers+text",
            textposition=position,
            marker={"color": colour, "size": 7},
            showlegend=False,
        )
    return drawn


def cost_shares(point: xr.Dataset) -> go.Figure:
    """Each part's share of capital and of upkeep."""
    drawn = figure("Share (%)", "")
    totals = np.array([point.upkeep_per_year, point.capital], float)
    for part in point.part.values:
        one = point.sel(part=part)
        amounts = np.array([one.part_upkeep, one.part_capital], float)
        drawn.add_bar(
            x=100 * amounts / np.where(totals > 0, totals, np.nan),
            y=["Upkeep", "Capital"],
            name=part.capitalize(),
            orientation="h",
            texttemplate="%{x:.0f}%",
            textposition="inside",
            textangle=0,
        )
    readable = {"minsize": 11, "mode": "hide"}
    return drawn.update_layout(
        barmode="stack", bargap=0.5, legend_traceorder="normal", uniformtext=readable
    )


def week(point: xr.Dataset) -> go.Figure:
    """Prices, machines and stores above one another."""
    drawn = figure("Time (UTC)", "Held (turbine hours)")
    point = point.isel(week_hour=point.week_price.notnull().values)
    starts = pd.DatetimeIndex(point.week_time.values)
    for name, axis, colour, dash in (
        ("price", "y3", BLACK, "solid"),
        ("charge_below", "y3", RED, "dot"),
        ("discharge_above", "y3", BLUE, "dot"),
        ("wind_mw", "y2", GREY, "solid"),
        ("compressor_mw", "y2", RED, "solid"),
        ("turbine_mw", "y2", BLUE, "solid"),
        ("air_hours", "y", GREEN, "solid"),
        ("salt_hours", "y", ORANGE, "solid"),
        ("oil_hours", "y", PURPLE, "solid"),
        ("water_hours", "y", SKY, "solid"),
    ):
        values, is_level = point[f"week_{name}"], axis == "y"
        drawn.add_scatter(
            x=starts + pd.Timedelta(hours=int(is_level)),
            y=values.values,
            name=values.long_name,
            yaxis=axis,
            mode="lines",
            line={
                "color": colour,
                "dash": dash,
                "width": 1.5,
                "shape": "linear" if is_level else "hv",
            },
            fill="tozeroy" if name in ("compressor_mw", "turbine_mw") else None,
        )
    return drawn.update_layout(
        height=720,
        legend_traceorder="normal",
        yaxis={"domain": [0, 0.3]},
        yaxis2={"domain": [0.35, 0.65], "title": {"text": "Power (MW)"}},
        yaxis3={"domain": [0.7, 1], "title": {"text": "Price (EUR/MWh)"}},
    )


def use_curve(point: xr.Dataset) -> go.Figure:
    """Levelised cost against the hours run."""
    drawn = figure(heading(point.use_hours), heading(point.use_cost))
    drawn.add_scatter(
        x=point.use_hours.values, y=point.use_cost.values, name="Any use", mode="lines"
    )
    as_run = {"x": [float(point.compressor_hours)], "y": [float(point.levelised_cost)]}
    drawn.add_scatter(**as_run, name="As run", mode="markers", marker={"size": 11})
    return drawn.update_yaxes(rangemode="tozero")


def sweeps(point: xr.Dataset) -> go.Figure:
    """Cost and efficiency against each swept setting, chosen from a menu."""
    drawn = figure("Value of the setting", heading(point.sweep_levelised_cost))
    for setting in dict.fromkeys(point.sweep_setting.values):
        cases = point.isel(sweep_case=point.sweep_setting.values == setting).sortby("sweep_value")
        for values, axis in (
            (cases.sweep_levelised_cost, "y"),
            (cases.sweep_design_efficiency, "y2"),
        ):
            drawn.add_scatter(
                x=cases.sweep_value.values,
                y=values.values,
                name=values.long_name,
                yaxis=axis,
                mode="lines+markers",
                meta=view(setting),
            )
    right = {"overlaying": "y", "side": "right", "showgrid": False, "range": [0, 1]}
    return drawn.update_layout(
        yaxis={"rangemode": "tozero"},
        yaxis2=right | {"title": {"text": "Design round-trip efficiency"}, "tickmode": "auto"},
    )

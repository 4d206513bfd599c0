"""The look that all figures share."""

import plotly.graph_objects as go

# Okabe and Ito's palette, which colour-blind readers can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442", "#000000")


def figure(x_title: str, y_title: str) -> go.Figure:
    """An empty figure. Axis titles carry their units: "Profit ($/kW-year)"."""
    layout = {"template": "plotly_white", "colorway": PALETTE, "margin": {"t": 30}}
    return go.Figure(layout=layout).update_layout(xaxis_title=x_title, yaxis_title=y_title)

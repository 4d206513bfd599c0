"""A report's content, and its HTML. All text is plain text and is escaped here."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
from jinja2 import Environment, PackageLoader
from plotly.offline import get_plotlyjs


@dataclass(frozen=True)
class Section:
    """A heading, a paragraph, and a table or figure or both."""

    title: str
    text: str = ""
    table: pd.DataFrame | None = None
    """Shown without its index; column names carry units."""
    figure: go.Figure | None = None


@dataclass(frozen=True)
class Page:
    """A report: notices (synthetic input, part of a year), the answer in words, the evidence."""

    title: str
    answer: str
    sections: Sequence[Section]
    notices: Sequence[str] = ()


def render(page: Page) -> str:
    """One HTML document that needs no network."""
    environment = Environment(loader=PackageLoader("ucsim.report"), autoescape=True)
    return environment.get_template("page.html").render(page=page, plotly=get_plotlyjs())

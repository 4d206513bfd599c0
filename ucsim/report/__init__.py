"""Self-contained HTML reports."""

from ucsim.report.figures import PALETTE, figure, view
from ucsim.report.page import Page, Section, format_cell, render

__all__ = ["PALETTE", "Page", "Section", "figure", "format_cell", "render", "view"]

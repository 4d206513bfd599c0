"""Self-contained HTML reports."""

from ucsim.report.figures import PALETTE, figure
from ucsim.report.page import Page, Section, render

__all__ = ["PALETTE", "Page", "Section", "figure", "render"]

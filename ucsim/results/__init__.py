"""The netCDF results format."""

from ucsim.results.file import open_results, opened, write_results
from ucsim.results.grid import Gap, collect, grid_axes, point_statuses, select
from ucsim.results.labels import quantity
from ucsim.results.tables import csv_text, records, table_of

__all__ = [
    "Gap",
    "collect",
    "csv_text",
    "grid_axes",
    "open_results",
    "opened",
    "point_statuses",
    "quantity",
    "records",
    "select",
    "table_of",
    "write_results",
]

"""Users' files to time-indexed pandas objects."""

from ucsim.inputs.joining import join_series
from ucsim.inputs.plain import read_table
from ucsim.inputs.prices import read_fuel_prices, read_reserve_prices
from ucsim.inputs.series import SeriesFile, read_columns, read_series

__all__ = [
    "SeriesFile",
    "join_series",
    "read_columns",
    "read_fuel_prices",
    "read_reserve_prices",
    "read_series",
    "read_table",
]

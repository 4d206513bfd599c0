"""Users' files to time-indexed pandas objects."""

from ucsim.inputs.first import (
    SeriesFile,
    join_series,
    read_columns,
    read_fuel_prices,
    read_reserve_prices,
    read_series,
    read_table,
)

__all__ = [
    "SeriesFile",
    "join_series",
    "read_columns",
    "read_fuel_prices",
    "read_reserve_prices",
    "read_series",
    "read_table",
]

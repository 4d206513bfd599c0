"""The netCDF results format."""

from ucsim.results.format import collect, open_results, quantity, records

__all__ = ["collect", "open_results", "quantity", "records"]

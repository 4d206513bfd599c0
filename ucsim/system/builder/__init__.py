"""Make a fleet table from public US sources."""

from ucsim.system.builder.units import build_fleet

__all__ = ["build_fleet"]

"""Adiabatic compressed-air storage with tanks on the seabed."""

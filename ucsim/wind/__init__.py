"""Shear, power curves and synthetic wind series."""

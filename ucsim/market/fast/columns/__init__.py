"""Multipliers to a lower bound that keeps every ramp, by Dantzig-Wolfe column generation."""

"""Fit a market study's behaviour to observed prices."""

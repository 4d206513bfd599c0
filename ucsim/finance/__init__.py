"""Annuities, levelised costs, returns and the cost of new entry."""

"""Site-level models of storage at sea."""

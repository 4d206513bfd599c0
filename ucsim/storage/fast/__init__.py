"""The fast engine: backward dynamic programming over the machines' states and the reservoir."""

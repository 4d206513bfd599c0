"""The storage plant and its price-taking dispatch."""

"""One module per study kind: its settings, steps and figures."""

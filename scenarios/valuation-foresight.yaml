# How much profit is lost by scheduling a window at a time, and how much does a look-ahead win back?
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Operating windows and look-ahead

grid:
  foresight.window_hours: [12, 24, 48, 168]
  foresight.lookahead_hours: [0, 24]

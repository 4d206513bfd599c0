# What does a plant keep if it plans each day on yesterday's energy prices?
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Scheduling on yesterday's prices

foresight:
  forecast: yesterday
  window_hours: 24

grid:
  sell_reserves: [false, true]
  foresight.lookahead_hours: [0, 24]

# What does forecast error cost a plant that schedules itself?
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Forecast error

synthetic: {days: 28}           # a year takes about 10 times as long

foresight:
  forecast: noisy
  samples: 100
  seed: 0

grid:
  foresight.mape_percent: [5, 10, 20]
  foresight.autocorrelation: [0, 0.95]

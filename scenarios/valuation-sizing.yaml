# Which compressor and reservoir give a turbine the most profit after their capital charge?
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Sizing the compressor and the reservoir

synthetic: {days: 91}           # a year takes about 3 times as long

economics:
  capital_charge_rate: 0.13
  compressor_cost_low_per_kw: 233
  compressor_cost_high_per_kw: 350
  reservoir_cost_low_per_kwh: 2
  reservoir_cost_high_per_kwh: 3

grid:
  plant.compressor_ratio: [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
                           0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1]
  plant.storage_hours: [0, 5, 10, 15, 20, 25, 30, 35, 40]

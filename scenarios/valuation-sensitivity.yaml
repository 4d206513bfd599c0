# Which assumptions matter? Each setting is varied while the others keep their values.
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Sensitivities

synthetic: {periods_per_hour: 4}
average_to_hours: true

sensitivities:
  - {setting: plant.start_cost_per_mw, values: [0, 2, 8]}
  - {setting: plant.minimum_run_hours, values: [2, 4]}
  - {setting: plant.turbine_minimum_load, values: [0.2, 0.8]}
  - {setting: plant.compressor_minimum_load, values: [0.2, 0.8]}
  - {setting: plant.regulation_cost_per_mw_h, values: [0, 8]}
  - {setting: plant.storage_hours, values: [10, 40]}
  - {setting: plant.simultaneous, values: [true]}
  - {setting: sell_reserves, values: [false]}
  - {setting: average_to_hours, values: [false]}      # 15-minute energy prices

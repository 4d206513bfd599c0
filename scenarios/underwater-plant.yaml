# Adiabatic compressed-air storage with tanks on the seabed: the San Pietro plant of Passanante,
# "Underwater CAES for off-shore wind farms". Money is in euros.
# It needs CoolProp: pip install CoolProp, or install ucsim with its extra, 'ucsim[thermo]'.
kind: underwater-plant
title: Underwater compressed-air plant

# The prices are synthetic until you name a file of them:
# prices: prices.csv
# prices: {file: gme_2019.xlsx, column: PUN}
synthetic_prices: {mean_price_per_mwh: 50}

wind:
  capacity_mw: 200
  # The wind is synthetic until you name a file of the farm's output in MW, or of speeds:
  # power: farm.csv
  # speed: mast.csv
  measured_height_m: 100        # of the speeds in that file
  hub_height_m: 100
  shear_exponent: 0.11
  synthetic: {mean_m_per_s: 8.5, seed: 1}

site: {depth_m: 500, distance_km: 30}
pipeline: {bore_m: 0.5}

compressor:
  power_mw: 50
  # Load and efficiency, as fractions of full load's. An assumption: put your machine's here.
  part_load: [[0.25, 0.92], [0.5, 0.96], [0.75, 0.99], [1, 1]]

tanks:
  kind: bags                    # or caissons
  storage_hours: 24

rule:
  margin: 0.1                   # charge 10% below the moving average price, discharge 10% above
  charge_from: wind             # or grid

costs:
  discount_rate: 0.07
  life_years: 25
  tank_model: published         # or per-tank, which does not count the store's size twice
  # The thesis prices its heat stores at 2.1 times what its own equations give. To follow it:
  # heat_store_multiplier: 2.1

# One setting at a time, about the plant above. For every combination, use `grid` instead.
sweeps:
  site.depth_m: [400, 500, 700, 1000, 1300]
  site.distance_km: [0, 15, 30, 60]
  pipeline.bore_m: [0.4, 0.45, 0.5, 0.6, 0.8]
  compressor.power_mw: [20, 35, 50, 65, 80]
  rule.margin: [0, 0.05, 0.1, 0.2, 0.3]
  tanks.storage_hours: [12, 24, 48, 168]
  costs.subsea_upkeep_fraction: [0, 0.04]
  costs.pipeline_cost_per_inch_km: [0, 264000]
  wind.markov_year: [0, 1, 2, 3]

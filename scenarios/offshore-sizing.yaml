# How many cables, liquid pistons and seabed reservoirs give a wind farm a steady output at the
# least cost? Costs are from Li, "The Economic Performance of Ocean Compressed Air Energy Storage".
kind: offshore-sizing
title: Offshore wind behind an undersized cable

wind:
  capacity_mw: 200
  # The wind is synthetic until you name a file of the farm's output in MW, or of speeds:
  # power: farm.csv
  # power: {file: no-time-stamps.csv, start: 2004-01-01, step_minutes: 60}
  # speed: mast.csv
  measured_height_m: 100        # of the speeds in that file
  hub_height_m: 100
  shear_exponent: 0.11
  synthetic: {mean_m_per_s: 7.8, seed: 1}

target:
  capacity_factor: 0.85         # of the cables
  # energy_gwh_per_year: 600    # as well, or instead

cable:
  capacity_mw: 20
  capital: 9788100              # $ each
  # count: 3                    # by default, the best number

store:
  piston_mw: 0.5
  piston_capital: 7354000       # $ each
  reservoir_mwh: 2.83
  reservoir_capital: 2593824    # $ each
  round_trip_efficiency: 0.7
  cost_multiplier: 1            # scales all of the store's capital

gas_turbine:
  gas_price_per_gj: 4.32

discount_rate: 0.1
life_years: 20
compared_multipliers: [0.1, 0.01]   # further lines in the figure

# grid:
#   target.capacity_factor: [0.6, 0.7, 0.8, 0.9]
#   store.cost_multiplier: [1, 0.1]

# How much regenerative air storage should a wind farm that is larger than its feeder build?
# The series are synthetic until you name files. Paths are relative to `data`.
kind: export-limit
title: Air storage behind an export limit

# data: .
# temperature: {file: mast.csv, column: temperature}
# temperature_unit: C            # or F or K
wind:
  # speed: {file: mast.csv, column: speed}
  # measured_height_m: 40
  # power_curve: turbine.csv     # speed and power, or a .pow file; without it, a generic turbine
  hub_height_m: 80
  shear_exponent: 0.14

wind_kw: 4860
export_limit_kw: 3600
store:
  minimum_power_kw: 250
tank:
  waste_heat: steam              # or none
  steam_months: [11, 12, 1, 2, 3, 4]
controller: rules                # or foresight

costs:                           # $
  store_per_kw: 2000
  store_per_kwh: 200
  wind_per_kw: 2275
  tariff_per_mwh: 131

grid:
  store.power_kw: [500, 1000, 1500, 2000]
  store.energy_mwh: [2, 4, 6, 8, 10, 12, 14, 16, 18, 20]

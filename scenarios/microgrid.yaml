# How much wind and regenerative air storage should an island that runs on diesel build?
# The series are synthetic until you name files. Paths are relative to `data`.
kind: microgrid
title: Wind and air storage on a diesel microgrid

# data: .
# load: {file: site.csv, column: Load}
# load_unit: kW                  # or MW
# temperature: {file: site.csv, column: Temp}
# temperature_unit: C            # or F or K
wind:
  # speed: {file: site.csv, column: Wind}
  # measured_height_m: 10
  # power_curve: turbine.csv     # speed and power, or a .pow file; without it, a generic turbine
  hub_height_m: 50
  shear_exponent: 0.2

diesel:
  sets: 3
  rating_kw: 925
store:
  power_kw: 500
  minimum_power_kw: 250
tank:
  waste_heat: diesel             # or none or steam
controller: rules                # or foresight
rules:
  cycle_charge_kw: 500           # 0 turns cycle charging off
  discharge_beside_diesel: false

costs:                           # $
  store_per_kw: 2000
  store_per_kwh: 200
  wind_per_kw: 4500
  fuel_per_l: 1.5

grid:
  # Installed wind over peak load.
  wind_penetration: [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3]
  store.energy_mwh: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

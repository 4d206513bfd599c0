# What does a compressed-air plant earn, and how much storage can the market carry?
# A synthetic, full-size, ERCOT-like system: nothing is downloaded, and no figure is ERCOT's own.
kind: market
title: Quickstart on a synthetic ERCOT-like system
days: 28
blocks: 4        # a week of each season; remove this and `days` for all of it
engine: fast
gap: 0.0005      # proven for every day
behaviour: ercot-2011        # offers and outages fitted to ERCOT's prices of 2011; or `paper`
grid:
  gas_price: [4, 8]          # $/MMBtu
  wind_gw: [10, 30]
  storage_gw: [0, 2, 4, 6]
plant:
  preset: default            # 0.8 MW of compressor per MW of turbine, 25 hours of storage
economics:                   # $/kW-year
  entry_cost_low_per_kw_year: 135
  entry_cost_high_per_kw_year: 180
  scarcity_revenue_per_kw_year: 60

# For a system of your own:
# fleet: fleet.csv
# load_wind: load-and-wind.csv
# columns: {load: Load, wind: Wind, wind_installed: Installed wind}
# system: {timezone: Europe/Berlin, future: null}

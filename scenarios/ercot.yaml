# The 64 simulated years of "A Grid-Level Assessment of Compressed Air Energy Storage in ERCOT",
# on public data. Say where the files are: ucsim run ercot --set data=FOLDER
kind: market
title: Compressed-air storage in ERCOT
data: .
fleet: ercot/fleet.csv
load_wind: ercot/load-wind/ERCOT_2011_Hourly_Wind_Output.xls
start: 2011-01-01
days: 365
engine: fast
gap: 0.0005
behaviour: ercot-2011        # fitted to that year's prices; `paper` has the paper's values
system:
  future:                    # load growth, and new gas units to meet it
    peak_load_mw: 77123
    energy_twh: 407
    firm_capacity_gw: 87.7
grid:
  gas_price: [4, 6, 8, 10]   # $/MMBtu
  wind_gw: [0, 10, 20, 30]
  storage_gw: [0, 2, 4, 6]

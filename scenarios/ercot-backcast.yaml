# A historical year beside its observed day-ahead prices. For another year, change `year`,
# `load_wind`, `observed_prices` and `observed_reserves`.
# Say where the files are: ucsim run ercot-backcast --set data=FOLDER
kind: market
title: ERCOT backcast
data: .
year: 2011
fleet: ercot/fleet.csv
load_wind: ercot/load-wind/ERCOT_2011_Hourly_Wind_Output.xls
gas_price: gas/henry_hub_daily.csv
observed_prices: ercot/day-ahead/load_zones_2011.csv
observed_reserves: ercot/ancillary/DAMASMCPC_2011.csv
observed_locations: [LZ_HOUSTON, LZ_NORTH, LZ_SOUTH, LZ_WEST]
behaviour: ercot-2011        # or `paper`, or the file that `ucsim calibrate` writes
system:
  future: null               # the fleet and the load as they were

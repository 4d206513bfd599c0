# The levelised cost of compressed air in steel tanks under a floating substation, against
# lithium-ion on the shore. Inputs are from Tables 4 and 5 of Hurley et al., "Engineering and Cost
# Study of an Offshore Wind Farm Compressed Air Energy Storage System". Money is in US dollars.
kind: storage-cost
title: Cost of storage, floating platform against lithium-ion

days_per_cycle: 2
compared_days_per_cycle: [1, 2, 3, 4]
energy_price_per_mwh: 60
# prices: prices.csv            # instead: charge in the cheapest hours of each cycle
discount_rate: 0.08
life_years: 45
scheduled_costs: averaged       # as in the paper; `discounted` is the default

technologies:                   # any number, under names of your choice
  platform-caes:
    capital: 57186000
    upkeep_per_year: 464362     # with its overhauls, which the paper does not price apart
    # overhauls: [[15, 2000000], [30, 6000000]]   # year and $, to list your own
    input_mwh_per_cycle: 148.48
    output_mwh_per_cycle: 40
    waste_heat_mwh_per_cycle: 42.33
    tanks:
      count: 300
      volume_m3: 32.6
      full_bar: 83.75
      empty_bar: 14.8
      compressor_standard_m3_per_hour: 20899
      ambient_c: 12.8
      # Heat-transfer coefficients are assumptions; the paper does not give its own.
      inside_w_per_m2_k: 50
      water_w_per_m2_k: 500
      air_w_per_m2_k: 10

  lithium-ion:
    capital: 11901000           # the paper's 19,441,000 less the cells, which are sized below
    upkeep_per_year: 720696     # the paper's 960,275 less the replacements
    input_mwh_per_cycle: 55.72
    output_mwh_per_cycle: 40
    charging_hours: 2.8         # at 20 MW
    battery:
      depth_of_discharge: 0.8
      retained_capacity: 0.9
      inverter_efficiency: 0.965
      price_per_kwh: 130
      replacements: [[8, 78], [18, 57.66], [30, 50.22]]   # year and $/kWh

# grid:
#   technologies.lithium-ion.battery.price_per_kwh: [60, 130, 200]

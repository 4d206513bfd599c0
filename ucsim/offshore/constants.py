"""Properties of air, and conversions between units."""

AMBIENT_PA = 101_325.0
GAS_CONSTANT_J_PER_KG_K = 287.05
HEAT_CAPACITY_RATIO = 1.4

J_PER_MWH = 3.6e9
PA_PER_BAR = 1e5
SECONDS_PER_HOUR = 3600.0
ZERO_C_K = 273.15

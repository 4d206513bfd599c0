# What project cost can each technology support, and how does it compare with a peaker?
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Supportable cost and the peaker net margin

economics:
  capital_charge_rate: 0.13

grid:
  plant.preset: [default, table-3.3, huntorf, mcintosh, adiabatic, pumped-hydro, lithium-ion, peaker]
  sell_reserves: [false, true]

# Does bidding price thresholds beat keeping to a schedule, when both rest on the same forecast?
# The prices are synthetic until you name `prices`, `reserves` and `gas` as in valuation.yaml.
kind: valuation
title: Threshold bids against self-scheduling

synthetic: {days: 91}

foresight:
  forecast: noisy
  autocorrelation: 0
  samples: 20

grid:
  foresight.mape_percent: [5, 10, 20]
  foresight.bidding: [self-schedule, thresholds]

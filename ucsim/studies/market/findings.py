"""What spans the grid: how much storage the market carries."""

import numpy as np
import xarray as xr

from ucsim.finance.entry import supportable_capacity
from ucsim.results import quantity
from ucsim.studies.market.settings import MarketStudy


def conclude(study: MarketStudy, results: xr.Dataset) -> xr.Dataset:
    """Adds the supportable capacity, where `storage_gw` is an axis."""
    if "storage_gw" not in results.dims:
        return results
    economics = study.economics
    costs = [economics.entry_cost_low_per_kw_year, economics.entry_cost_high_per_kw_year]
    results = results.assign_coords(
        entry_cost=quantity(
            ["low", "high"], "1", "estimate of the cost of new entry", "entry_cost"
        ),
        scarcity=quantity(["without", "with"], "1", "scarcity revenue", "scarcity"),
    )
    needed = xr.DataArray(
        np.subtract.outer(costs, [0, economics.scarcity_revenue_per_kw_year]),
        dims=("entry_cost", "scarcity"),
    )

    def find(profits: np.ndarray, cost: float) -> tuple[float, str]:
        found = supportable_capacity(results["storage_gw"].values.tolist(), profits.tolist(), cost)
        return found.capacity, found.verdict

    capacity, verdict = xr.apply_ufunc(
        find,
        results["profit_per_kw_year"],
        needed,
        input_core_dims=[["storage_gw"], []],
        output_core_dims=[[], []],
        output_dtypes=[float, object],
        vectorize=True,
    )
    return results.assign(
        supportable_gw=quantity(
            capacity.data,
            "GW",
            "storage at which profit falls to the cost of new entry",
            capacity.dims,
        ),
        supportable_verdict=quantity(
            verdict.data, "1", "whether profit crosses the cost of new entry", verdict.dims
        ),
    )

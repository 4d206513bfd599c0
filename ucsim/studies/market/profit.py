"""What a plant earns in a year at the prices of some of its hours."""

import numpy as np
import pandas as pd

from ucsim.finance import HOURS_PER_YEAR
from ucsim.storage import Plant, dispatch
from ucsim.storage.prices import PRODUCTS

YEAR = pd.Timedelta(hours=HOURS_PER_YEAR)


def yearly_profit(plant: Plant, prices: pd.DataFrame) -> pd.Series:
    """$/kW-year by product. Separate runs of days are set end to end, and scaled to 8,760 hours."""
    steps = np.diff(prices.index)
    step = pd.Timedelta(steps.min()) if len(steps) else pd.Timedelta(hours=1)
    unbroken = prices.set_axis(pd.date_range(prices.index[0], periods=len(prices), freq=step))
    earned = dispatch(plant, unbroken).by_product.reindex(PRODUCTS, fill_value=0.0)
    return earned / (1000 * plant.turbine_mw) * (YEAR / (step * len(prices)))

"""How wind speed grows with height."""

from typing import TypeVar

import numpy as np
import pandas as pd

SpeedT = TypeVar("SpeedT", float, np.ndarray, pd.Series)


def speed_at_height(
    speed_m_per_s: SpeedT, from_height_m: float, to_height_m: float, exponent: float
) -> SpeedT:
    """Wind speed at another height, by the power law.

    The exponent is about 0.11 over the sea, 1/7 over open land and 0.3 over forest.
    """
    return speed_m_per_s * (to_height_m / from_height_m) ** exponent

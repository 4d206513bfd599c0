"""The table of prices that a plant faces, checked and laid out as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ucsim.errors import InputError, suggest
from ucsim.storage.plant import Plant

RESERVES = ("regulation_up", "regulation_down", "spinning", "non_spinning")
PRODUCTS = ("energy", *RESERVES)
COLUMNS = (*PRODUCTS, "fuel")
MAX_PERIODS = 4_000_000
MAX_PRICE = 1e12
HOUR = pd.Timedelta(hours=1)


@dataclass(frozen=True)
class Margins:
    """What each activity earns in each period, net of running costs, in $ per MW and hour."""

    index: pd.DatetimeIndex
    step_hours: float
    output: np.ndarray
    draw: np.ndarray
    reserves: dict[str, np.ndarray]
    """Averaged over each block; zero for a product with no price."""
    block: np.ndarray
    """Numbers the stretches that a reserve award holds for: clock hours, or else the periods."""

    @property
    def block_starts(self) -> np.ndarray:
        """The first period of each block."""
        return np.flatnonzero(np.diff(self.block, prepend=-1))


def margins(plant: Plant, prices: pd.DataFrame) -> Margins:
    """The margins of `plant` at `prices`, which are checked first."""
    check_prices(plant, prices)
    index = pd.DatetimeIndex(prices.index)
    table = prices.reindex(columns=list(COLUMNS), fill_value=0.0).astype(float)
    block = _blocks(index) if has_reserves(prices) else np.arange(len(index))
    reserves = {}
    for name in RESERVES:
        wear = plant.regulation_cost_per_mw_h if name.startswith("regulation") else 0.0
        net = table[name].to_numpy() - (wear if name in prices else 0.0)
        reserves[name] = (np.bincount(block, net) / np.bincount(block))[block]
    energy = table["energy"].to_numpy()
    running = plant.heat_rate_mmbtu_per_mwh * table["fuel"].to_numpy() + plant.variable_cost_per_mwh
    return Margins(index, step_hours(index), energy - running, -energy, reserves, block)


def has_reserves(prices: pd.DataFrame) -> bool:
    """Whether any reserve has a price."""
    return any(name in prices for name in RESERVES)


def step_hours(index: pd.Index) -> float:
    """The length of a period. A lone period with no frequency is an hour."""
    if len(index) > 1:
        return (index[1] - index[0]) / HOUR
    return (index[0] + (getattr(index, "freq", None) or HOUR) - index[0]) / HOUR


def check_prices(plant: Plant, prices: pd.DataFrame) -> None:
    """Raise `InputError` unless `plant` can be dispatched on `prices`."""
    if not isinstance(prices, pd.DataFrame) or "energy" not in prices:
        raise InputError("prices", "", "no energy prices", "Give a table with a column `energy`.")
    for name in prices.columns:
        if name not in COLUMNS:
            raise InputError("prices", f"column {name}", "unknown", suggest(str(name), COLUMNS))
    if prices.columns.has_duplicates:
        raise InputError("prices", "columns", "a name is repeated", "Give each price once.")
    if plant.heat_rate_mmbtu_per_mwh > 0 and "fuel" not in prices:
        cause = "the plant burns fuel and there is no fuel price"
        raise InputError("prices", "", cause, "Add a column `fuel`, in $/MMBtu.")
    _check_index(prices)
    for name, column in prices.items():
        numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        if (bad := ~(np.abs(numbers) <= MAX_PRICE)).any():
            place, value = f"{name} at {prices.index[bad.argmax()]}", column.iloc[bad.argmax()]
            raise InputError("prices", place, f"{value} is not a price", "Fill or correct it.")


def _check_index(prices: pd.DataFrame) -> None:
    index = prices.index
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise InputError("prices", "index", "not times", "Index the prices by interval start.")
    if not 0 < len(index) <= MAX_PERIODS:
        cure = f"Give from 1 to {MAX_PERIODS:,} periods."
        raise InputError("prices", "index", f"{len(index):,} periods", cure)
    steps = np.diff(index.asi8)
    if (uneven := (steps != steps[:1]) | (steps <= 0)).any():
        place, cure = f"after {index[uneven.argmax()]}", "Sort the prices and fill their gaps."
        raise InputError("prices", place, "the times do not rise in even steps", cure)
    per_hour = 1 / step_hours(index)
    if has_reserves(prices) and per_hour > 1 and abs(per_hour - round(per_hour)) > 1e-9:
        cause = "reserves are awarded by the hour, which the step does not divide"
        raise InputError("prices", "index", cause, "Average the prices to hours.")


def _blocks(index: pd.DatetimeIndex) -> np.ndarray:
    if step_hours(index) >= 1:
        return np.arange(len(index))
    past_the_hour = (index.minute * 60 + index.second).to_numpy()
    return np.cumsum(np.diff(past_the_hour, prepend=past_the_hour[0]) < 0)

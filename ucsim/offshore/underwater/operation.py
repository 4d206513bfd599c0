"""The plant hour by hour under price thresholds (chapter 4)."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, nan

import numpy as np
import pandas as pd

from ucsim.finance import HOURS_PER_YEAR
from ucsim.offshore.underwater.design import Design
from ucsim.offshore.underwater.part_load import interpolate_inflows
from ucsim.offshore.underwater.settings import Rule, Tanks

FLUIDS = ("salt", "oil", "water")
LEVELS = ("air_kg", "salt_mwh", "oil_mwh", "water_mwh")
# Lets a store that holds a whole number of hours, to rounding error, give the last of them.
SLACK = 1e-6
HOURS_IN_LEAP_YEAR = 8784

Inflows = Callable[[Design, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Operation:
    """The hours as run. Levels are at the end of each hour; totals are scaled to a year."""

    hours: pd.DataFrame
    left_over_mwh: float
    """What the turbine could still make at the end of the series."""

    def per_year(self, hourly: pd.Series) -> float:
        return float(hourly.mean() * HOURS_PER_YEAR)

    @property
    def bought_mwh(self) -> float:
        return self.per_year(self.hours.compressor_mw)

    @property
    def sold_mwh(self) -> float:
        return self.per_year(self.hours.turbine_mw)

    @property
    def recoverable_mwh(self) -> float:
        """Output with what is left over: the energy that costs are spread over."""
        return self.sold_mwh + self.left_over_mwh * HOURS_PER_YEAR / len(self.hours)

    @property
    def purchases(self) -> float:
        return self.per_year(self.hours.compressor_mw * self.hours.price)

    @property
    def sales(self) -> float:
        return self.per_year(self.hours.turbine_mw * self.hours.price)

    @property
    def round_trip_efficiency(self) -> float:
        return self.recoverable_mwh / self.bought_mwh if self.bought_mwh else nan

    def starts(self, machine: str) -> float:
        running = self.hours[f"{machine}_mw"] > 0
        return self.per_year(running & ~running.shift(fill_value=False))


def operate(
    design: Design,
    tanks: Tanks,
    rule: Rule,
    wind_mw: pd.Series,
    price: pd.Series,
    inflows: Inflows = interpolate_inflows,
) -> Operation:
    """Run a plant that starts empty through hourly wind and prices on one index."""
    compressor = design.hardware.compressor
    charge_below, discharge_above = thresholds(price, rule, tanks)
    load = np.minimum(wind_mw.to_numpy() / compressor.power_mw, 1.0)
    if rule.charge_from == "grid":
        load = np.ones(len(price))
    cheap = (price < charge_below).to_numpy() & (load >= compressor.part_load[0][0])
    offered = np.zeros((len(price), len(LEVELS)))
    offered[cheap] = inflows(design, load[cheap])

    stores = _Stores(design, tanks, rule)
    dear = (price > discharge_above).tolist()
    steps = pd.DataFrame(
        [stores.step(*hour) for hour in zip(offered.tolist(), dear, strict=True)],
        index=price.index,
        columns=["charged", "discharged", "salt_to_oil_mw", "vented_kg", "shed_mw", *LEVELS],
    )
    hours = steps.drop(columns=["charged", "discharged"]).assign(
        price=price,
        charge_below=charge_below,
        discharge_above=discharge_above,
        wind_mw=wind_mw,
        compressor_mw=steps.charged * load * compressor.power_mw,
        turbine_mw=steps.discharged * design.discharging.power_mw,
    )
    hours["grid_mw"] = hours.wind_mw - hours.compressor_mw + hours.turbine_mw
    return Operation(hours, stores.usable_hours() * design.discharging.power_mw)


def thresholds(price: pd.Series, rule: Rule, tanks: Tanks) -> tuple[pd.Series, pd.Series]:
    """The prices below which to charge and above which to discharge."""
    if rule.average == "whole":
        average = pd.Series(price.mean(), price.index)
    else:
        window = rule.window_hours or max(ceil(tanks.storage_hours), 2)
        average = price.rolling(window, center=True, min_periods=1).mean()
    # The absolute value keeps the thresholds in order when prices are negative.
    margin = (rule.margin + 1e-12) * average.abs()
    return average - margin, average + margin


class _Stores:
    """The air and the three hot liquids, and what one hour may do to them."""

    def __init__(self, design: Design, tanks: Tanks, rule: Rule) -> None:
        self.draw = design.hourly_draw
        self.capacity_kg = design.turbine_kg_per_hour * tanks.storage_hours
        self.salt_to_oil_fraction = rule.salt_to_oil_fraction
        self.levels = [0.0] * len(LEVELS)
        self.hour = 0

    def step(self, offered: list[float], dear: bool) -> tuple[float, ...]:
        """Whether it charged and discharged, heat passed on, air vented, heat shed, the levels."""
        charged = discharged = False
        passed_mwh = vented_kg = shed_mwh = 0.0
        if self.hour and self.hour % HOURS_IN_LEAP_YEAR == 0:
            shed_mwh = self._shed_surplus_heat()
        self.hour += 1
        if offered[0]:
            charged, vented_kg = self._charge(offered)
        elif dear:
            discharged, passed_mwh = self._discharge()
        return (charged, discharged, passed_mwh, vented_kg, shed_mwh, *self.levels)

    def usable_hours(self) -> float:
        """Hours of the turbine for which there is both air and heat."""
        air, salt, oil, water = self._hours_held()
        if self.salt_to_oil_fraction:
            oil = sum(self.levels[1:3]) / sum(self.draw[1:3])
        return min(air, salt, oil, water)

    def _hours_held(self) -> list[float]:
        return [level / draw for level, draw in zip(self.levels, self.draw, strict=True)]

    def _charge(self, offered: list[float]) -> tuple[bool, float]:
        excess_kg = self.levels[0] + offered[0] - self.capacity_kg
        vented_kg = 0.0
        if excess_kg > SLACK * self.draw[0]:
            # Air with no heat to go with it can never leave through the turbine. Kept, it would
            # fill the tanks and stop the plant for good.
            stranded_kg = self.levels[0] - self.usable_hours() * self.draw[0]
            if stranded_kg < excess_kg:
                return False, 0.0
            vented_kg = excess_kg
        self.levels = [level + more for level, more in zip(self.levels, offered, strict=True)]
        self.levels[0] -= vented_kg
        return True, vented_kg

    def _discharge(self) -> tuple[bool, float]:
        air, salt, oil, water = (held >= 1 - SLACK for held in self._hours_held())
        if not (air and salt and water):
            return False, 0.0
        if oil:
            pairs = zip(self.levels, self.draw, strict=True)
            self.levels = [max(level - draw, 0.0) for level, draw in pairs]
            return True, 0.0
        passed_mwh = self.salt_to_oil_fraction * self.levels[1]
        self.levels[1] -= passed_mwh
        self.levels[2] += passed_mwh
        return False, passed_mwh

    def _shed_surplus_heat(self) -> float:
        """Drop heat that has no air, once a year, so that the tanks do not grow with the series."""
        air_hours = self._hours_held()[0]
        before_mwh = sum(self.levels[1:])
        pairs = zip(self.levels, self.draw, strict=True)
        self.levels = [min(level, air_hours * draw) for level, draw in pairs]
        return before_mwh - sum(self.levels[1:])

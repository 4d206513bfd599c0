"""What the market buys of each reserve, and what units offer of it."""

import numpy as np
import pandas as pd

from ucsim.system.assumptions import Assumptions, ReserveRules, Technology
from ucsim.system.behaviour import Behaviour
from ucsim.system.rules import PRODUCTS, Product, ShortfallStep

SPARE_HALVINGS = 6
"""The demand for spare capacity ends where it has fallen to 1/64 of its first value."""
SPARE_STEPS = 12


def _spare_mw(behaviour: Behaviour) -> float:
    return SPARE_HALVINGS * behaviour.spare_halving_mw if behaviour.spare_value_per_mw_h else 0.0


def requirements_mw(load_mw: pd.Series, rules: ReserveRules, behaviour: Behaviour) -> pd.DataFrame:
    """The most that is bought of each product in each hour."""
    wanted = (
        rules.regulation_up_fraction * load_mw,
        rules.regulation_down_fraction * load_mw,
        rules.spinning_mw,
        rules.non_spinning_mw + _spare_mw(behaviour),
    )
    return pd.DataFrame(dict(zip(PRODUCTS, wanted, strict=True)), load_mw.index)


def demand_curves(
    assumptions: Assumptions, behaviour: Behaviour
) -> dict[Product, tuple[ShortfallStep, ...]]:
    """A penalty for each requirement, and for non-spinning reserve a slope beyond it.

    The chance of losing load falls about exponentially with spare capacity, and so does its value.
    """

    def penalty(product: Product, fraction: float = 1.0) -> tuple[ShortfallStep, ...]:
        price = getattr(assumptions.shortage, f"{product}_per_mw_h")
        price *= behaviour.shortage_price_factor
        return (ShortfallStep(fraction=fraction, price_per_mw_h=price),) if fraction else ()

    curves = {product: penalty(product) for product in PRODUCTS}
    if spare_mw := _spare_mw(behaviour):
        share = spare_mw / (spare_mw + assumptions.reserves.non_spinning_mw)
        halvings = (np.arange(SPARE_STEPS) + 0.5) * SPARE_HALVINGS / SPARE_STEPS
        curves["non_spinning"] = penalty("non_spinning", 1 - share) + tuple(
            ShortfallStep(fraction=share / SPARE_STEPS, price_per_mw_h=price, penalty=False)
            for price in behaviour.spare_value_per_mw_h / 2**halvings
        )
    return curves


def offers(wear_per_mw_h: float, behaviour: Behaviour) -> dict[str, float]:
    """A generator's price for each product."""
    return {
        "regulation_up_offer": wear_per_mw_h + behaviour.regulation_up_offer_per_mw_h,
        "regulation_down_offer": wear_per_mw_h + behaviour.regulation_down_offer_per_mw_h,
        "spinning_offer": behaviour.spinning_offer_per_mw_h,
        "non_spinning_offer": behaviour.non_spinning_offer_per_mw_h,
    }


def capability_mw(
    technology: Technology,
    capacity_mw: float,
    minimum_load: float,
    rules: ReserveRules,
    behaviour: Behaviour,
) -> dict[str, float]:
    """The most that a thermal unit sells of each product."""

    def reach_mw(minutes: float, most: float = 1 - minimum_load) -> float:
        return capacity_mw * min((technology.ramp_per_minute or 0) * minutes, most)

    factor = behaviour.reserve_capability_factor
    regulation_mw = reach_mw(factor * rules.regulation_minutes)
    return {
        "regulation_up_mw": regulation_mw,
        "regulation_down_mw": regulation_mw,
        "spinning_mw": min(
            reach_mw(factor * rules.spinning_minutes),
            factor * spinning_limit_mw(capacity_mw, rules),
        ),
        "non_spinning_mw": reach_mw(rules.non_spinning_minutes),
        "non_spinning_offline_mw": reach_mw(rules.non_spinning_minutes, 1) * technology.quick_start,
    }


def spinning_limit_mw(capacity_mw: float, rules: ReserveRules) -> float:
    return min(capacity_mw * rules.spinning_capacity_fraction, rules.spinning_unit_limit_mw)

"""The thesis's three sites, and weather to run them in."""

import numpy as np
import pandas as pd
import pytest

from ucsim.offshore.underwater.design import design_plant
from ucsim.offshore.underwater.settings import Hardware
from ucsim.settings import override

coolprop = pytest.importorskip("CoolProp.CoolProp")

NAMES = ("compressor.power_mw", "site.depth_m", "site.distance_km", "pipeline.bore_m")
SITES = {
    "San Pietro": (50, 500, 30, 0.5),
    "Catanzaro": (83, 870, 15, 0.5),
    "Trapani": (100, 700, 53, 0.8),
}


def designed(site="San Pietro", changes=None):
    given = dict(zip(NAMES, SITES[site], strict=True)) | (changes or {})
    return design_plant(Hardware(**override({}, given)))


def enthalpy_j_per_kg(air):
    """Asked of CoolProp afresh, from the temperature and pressure alone."""
    return coolprop.PropsSI("H", "T", air.temperature_c + 273.15, "P", air.pressure_pa, "Air")


def hourly(values):
    return pd.Series(values, pd.date_range("2021", periods=len(values), freq="h"), dtype=float)


def weather(hours, windiest_mw=90):
    random = np.random.default_rng(0)
    price = 50 + 20 * np.sin(np.arange(hours) * np.pi / 12) + random.normal(0, 8, hours)
    return hourly(random.uniform(0, windiest_mw, hours)), hourly(price)

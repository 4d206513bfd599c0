"""A grid's axes as labelled coordinates. A setting's name says its units."""

import re
from typing import Any

import xarray as xr
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ucsim.results import quantity
from ucsim.settings import value_at
from ucsim.studies.kind import Study

_UNITS = {
    **{unit.lower(): unit for unit in ("kW", "MW", "GW", "kWh", "MWh", "GWh", "TWh", "MMBtu")},
    **{unit: unit for unit in ("m", "m2", "m3", "km", "kg", "s", "h", "bar", "year", "day")},
    **{"hours": "h", "hour": "h", "minutes": "min", "days": "day", "years": "year"},
    **{"percent": "%", "litre": "L", "litres": "L", "tonne": "t", "mpa": "MPa", "kv": "kV"},
}
_MONEY = {"cost", "price", "revenue", "profit", "capital"}


def labelled_axes(study: Study, point: Study) -> dict[str, xr.Variable]:
    """Each axis, with the units and description of its setting at a `point` of the grid."""
    axes = {}
    for name, given in study.grid.items():
        is_text = any(isinstance(value, str) for value in given)
        values = [str(value) for value in given] if is_text else given
        field = _field(point, name)
        about = " ".join((field.description or "").split()) if field else ""
        long_name = re.split(r"\.(?: |$)", about)[0] or name
        axes[name] = quantity(values, "1" if is_text else units_of(name, about), long_name, name)
    return axes


def _field(settings: Any, name: str) -> FieldInfo | None:
    *groups, last = name.split(".")
    settings = value_at(settings, groups)
    return type(settings).model_fields.get(last) if isinstance(settings, BaseModel) else None


def units_of(name: str, description: str) -> str:
    """The units that end a setting's name, or else the price that its description names."""
    head, *divisors = name.rpartition(".")[2].split("_per_")
    words = head.split("_")
    top = _UNITS.get(words[-1], "$" if _MONEY & set(words) else "1")
    bottom = [_UNITS.get(word) for divisor in divisors for word in divisor.split("_")]
    if bottom:
        return f"{top}/{'-'.join(map(str, bottom))}" if all(bottom) else "1"
    if top in ("1", "$") and (price := re.search(r"\$/[\w-]+", description)):
        return price[0]
    return "1" if top == "$" and words[-1] not in _MONEY else top

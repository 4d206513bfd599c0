"""Heat-rate curves from NREL's fits of EPA's monitoring data."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucsim.inputs import read_table
from ucsim.system.builder.sources import Source
from ucsim.system.synthetic import CURVE_POINTS

LOADS = [f"load_{k + 1}" for k in range(CURVE_POINTS)]
RATES = [f"heat_rate_{k + 1}" for k in range(CURVE_POINTS)]
_POINTS = ("load_min", "load_2", "load_3", "load_4", "load_max")

_TECHNOLOGIES = {
    "Boiler (Coal)": "coal",
    **{f"Boiler ({fuel})": "ngb" for fuel in ("Natural Gas", "Diesel Oil")},
    **{f"Combined cycle ({fuel})": "ngcc" for fuel in ("Natural Gas", "Diesel Oil")},
    **{f"Combustion turbine ({fuel})": "ct" for fuel in ("Natural Gas", "Diesel Oil")},
}
# Full-load heat rates, MMBtu/MWh. A combined cycle above its range omits its steam turbine.
_PLAUSIBLE = {"coal": (8.5, 13.0), "ngb": (8.5, 14.0), "ngcc": (6.2, 9.0), "ct": (8.0, 16.0)}
# Minimum load and heat rate, for a technology without any fit.
_CONSTANT = {
    "nuclear": (0.9, 10.0),
    "biomass": (0.25, 13.0),
    "ic": (0.2, 9.8),
    "coal": (0.45, 10.8),
    "ngb": (0.2, 10.8),
    "ngcc": (0.5, 7.5),
    "ct": (0.4, 10.1),
}


def read_fits(path: str | Path, notes: list[str]) -> pd.DataFrame:
    """The plausible curves that were fitted to a unit's own data."""
    source = Source(read_table(path), path, "Final_Fits.csv of the RTS-GMLC repository")
    loads = np.column_stack([source.numbers(point) for point in _POINTS])
    rates = np.column_stack([source.numbers(f"heat_rate({point})") for point in _POINTS])
    loads /= np.where(loads[:, -1:] > 0, loads[:, -1:], np.nan)
    fits = pd.DataFrame(np.hstack([loads.round(4), rates.round(3)]), source.table.index)
    fits.columns = pd.Index([*LOADS, *RATES])
    key = source.text("unit").str.partition("_")
    fits = fits.assign(
        plant_id=pd.to_numeric(key[0], errors="coerce"),
        generator=key[2],
        technology=source.text("group_type").map(_TECHNOLOGIES),
    )
    least, most = np.array([_PLAUSIBLE.get(name, (np.nan,) * 2) for name in fits["technology"]]).T
    loads, rates = fits[LOADS].to_numpy(), fits[RATES].to_numpy()
    plausible = (least <= rates[:, -1]) & (rates[:, -1] <= most) & (loads[:, 0] >= 0.1)
    plausible &= (np.diff(loads) > 0).all(axis=1) & (np.diff(loads * rates) > 0).all(axis=1)
    plausible &= (rates[:, 0] > 0) & (source.text("source").str.lower() == "fit").to_numpy()
    if not plausible.all():
        skipped = f"{(~plausible).sum():,} of {len(fits):,} curves"
        notes.append(f"skipped: {skipped}, as generic, incomplete, implausible or of another type")
    return fits[plausible]


def curve_of(
    unit: dict[Any, Any], fits: pd.DataFrame | None, plants: Collection[float]
) -> dict[str, Any]:
    """The unit's own curve, or the most typical of its plant's, of `plants`' or of all."""
    if fits is not None:
        alike = fits[fits["technology"] == unit["technology"]]
        at_plant = alike[alike["plant_id"] == unit["plant_id"]]
        for origin, found in (
            ("unit", at_plant[at_plant["generator"] == unit["generator"]]),
            ("plant", at_plant),
            ("technology", alike[alike["plant_id"].isin(plants)]),
            ("technology", alike),
        ):
            if len(found):
                curves = found[[*LOADS, *RATES]]
                distance = (curves / curves.median() - 1).abs().sum(axis=1)
                return curves.iloc[distance.argmin()].to_dict() | {"curve_source": origin}
    minimum, rate = _CONSTANT[unit["technology"]]
    loads = dict(zip(LOADS, np.linspace(minimum, 1, CURVE_POINTS).round(4), strict=True))
    return loads | dict.fromkeys(RATES, rate) | {"curve_source": "constant"}

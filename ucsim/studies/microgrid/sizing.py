"""Steps that the two kinds which size an air store, `microgrid` and `export-limit`, share."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from ucsim.errors import InputError
from ucsim.inputs.files.unpack import versions
from ucsim.microgrid import (
    AirStore,
    Design,
    Site,
    Weather,
    curtailment_events_mwh,
    round_trip_efficiency,
)
from ucsim.results import quantity
from ucsim.settings import Settings, SettingsT, override
from ucsim.studies.kind import Study, StudyT

DesignT = TypeVar("DesignT", bound=Design)

SIZE_AXES = ("wind_penetration", "wind_kw", "store.energy_mwh", "store.power_kw")
EVENT_EDGES_MWH = (0, 1, 2, 5, 10, 20, 50, 100)
SAMPLE_DAYS = 3
SAMPLED = {
    "demand_kw": ("kW", "Load or export limit"),
    "wind_kw": ("kW", "Wind available"),
    "curtailed_kw": ("kW", "Wind curtailed"),
    "charge_kw": ("kW", "Charge"),
    "discharge_kw": ("kW", "Discharge"),
    "diesel_kw": ("kW", "Diesel output"),
    "level_kwh": ("kWh", "Level at the step's end"),
    "tank_k": ("K", "Tank temperature at the step's end"),
}


class StoreCosts(Settings):
    """What an air store costs to build."""

    store_per_kw: float = Field(default=2000.0, ge=0)
    """Power modules, $/kW."""
    store_per_kwh: float = Field(default=200.0, ge=0)
    """Energy modules, $/kWh."""

    def of_store(self, store: AirStore) -> float:
        """The capital in $."""
        capital = self.store_per_kw * store.power_kw + self.store_per_kwh * 1000 * store.energy_mwh
        return capital if store.exists else 0.0


def changed(settings: SettingsT, changes: Mapping[str, Any]) -> SettingsT:
    """A copy with some dotted keys replaced."""
    return settings.model_validate(override(settings.model_dump(), changes))


def read_site(weather: Weather, files: Mapping[str, Path]) -> Site:
    """The site, read once in each process: reading takes far longer than simulating a point."""
    return _read_site(weather, tuple(files.items()), versions(files.values()))


@lru_cache(maxsize=8)
def _read_site(weather: Weather, files: tuple[tuple[str, Path], ...], _versions: object) -> Site:
    return weather.read(dict(files))


def yearly_mwh(power_kw: pd.Series, site: Site) -> float:
    """The energy of a schedule's column, scaled to a year."""
    return power_kw.to_numpy().sum() * site.step_hours / 1000 / site.years


def store_figures(
    design: Design, site: Site, schedule: pd.DataFrame, baseline: pd.DataFrame
) -> dict[str, xr.Variable]:
    """What the store did in `schedule`, against a `baseline` without it."""

    def energy(column: str, long_name: str) -> xr.Variable:
        return quantity(yearly_mwh(schedule[column], site), "MWh/year", long_name)

    avoided_mwh = yearly_mwh(baseline["curtailed_kw"] - schedule["curtailed_kw"], site)
    round_trip = round_trip_efficiency(schedule, site.step_hours)
    built = design.store.exists
    return {
        "store_power_kw": quantity(design.store.power_kw * built, "kW", "Power of the store"),
        "store_energy_mwh": quantity(design.store.energy_mwh * built, "MWh", "Size of the store"),
        "wind_mwh_per_year": energy("wind_kw", "Wind available"),
        "curtailed_mwh_per_year": energy("curtailed_kw", "Wind curtailed"),
        "curtailment_avoided_mwh_per_year": quantity(
            avoided_mwh, "MWh/year", "Curtailment avoided"
        ),
        "charged_mwh_per_year": energy("charge_kw", "Charged"),
        "discharged_mwh_per_year": energy("discharge_kw", "Discharged"),
        "frost_heat_mwh_per_year": energy("frost_heat_kw", "Frost heating of the tank"),
        "round_trip_efficiency": quantity(round_trip, "1", "Round-trip efficiency"),
    }


def solved_points(study: Study, results: xr.Dataset) -> pd.DataFrame:
    """A row for each grid point that has a result: its coordinates and scalars."""
    names = [name for name, values in results.items() if set(values.dims) == set(study.grid)]
    frame = results[names].expand_dims("point").to_dataframe().reset_index()
    return frame[frame["payback_years"].notna()]


def comparable(study: Study, points: pd.DataFrame) -> pd.DataFrame:
    """The points that differ only in size: any other axis is held at its first value."""
    for axis in study.grid:
        if axis not in SIZE_AXES:
            points = points[points[axis] == points[axis].iloc[0]]
    return points


def ranked(points: pd.DataFrame) -> pd.DataFrame:
    """The points that have a store (all, if none has), shortest payback first."""
    with_store = points[points["store_energy_mwh"] > 0]
    return (with_store if len(with_store) else points).sort_values("payback_years", kind="stable")


def at_best_size(study: StudyT, results: xr.Dataset) -> StudyT:
    """The study with the values of its best grid point."""
    best = ranked(comparable(study, solved_points(study, results))).head(1).to_dict("records")[0]
    return changed(study, {axis: best[axis] for axis in study.grid})


def details(
    design: DesignT,
    site: Site,
    measure: Callable[[DesignT, Site], xr.Dataset],
    **variants: Mapping[str, Mapping[str, Any]],
) -> dict[str, xr.Variable]:
    """A closer look at one size: some days of operation, its curtailment events, and its figures
    under variants. Each keyword names a dimension, and maps labels to changes of settings."""
    schedule = design.simulate(site)
    found = _sample(schedule, site) | _events(design.without_store().simulate(site), schedule, site)
    for dimension, choices in variants.items():
        cases = {label: changed(design, changes) for label, changes in choices.items()}
        cases = {label: case for label, case in cases.items() if _within_limits(case, site)}
        figures = [measure(case, site) for case in cases.values()]
        found[dimension] = quantity(list(cases), "1", "Variant of the best size", dimension)
        for name, first in figures[0].items():
            values = [figure[name].item() for figure in figures]
            found[f"{name}_by_{dimension}"] = xr.Variable(dimension, values, first.attrs)
    return found


def _within_limits(design: Design, site: Site) -> bool:
    """Foresight may have too many states on a series that the rules run through easily."""
    try:
        design.check(site)
    except InputError:
        return False
    return True


def _sample(schedule: pd.DataFrame, site: Site) -> dict[str, xr.Variable]:
    """The days on which the store discharges most."""
    steps = min(len(schedule), round(SAMPLE_DAYS * 24 / site.step_hours))
    end = int(np.nanargmax(schedule["discharge_kw"].rolling(steps).sum())) + 1
    days = schedule.iloc[end - steps : end]
    return {"time": xr.Variable("time", days.index.tz_localize(None))} | {
        f"sample_{column}": quantity(days[column].to_numpy(), *labels, "time")
        for column, labels in SAMPLED.items()
    }


def _events(baseline: pd.DataFrame, schedule: pd.DataFrame, site: Site) -> dict[str, xr.Variable]:
    edges = [*EVENT_EDGES_MWH, np.inf]
    cases = [curtailment_events_mwh(rows, site.step_hours) for rows in (baseline, schedule)]
    counts = np.array([np.histogram(sizes, edges)[0] for sizes in cases])
    energy_mwh = np.array([np.histogram(sizes, edges, weights=sizes)[0] for sizes in cases])
    dims = ("event_case", "event_size")
    return {
        "event_case": quantity(["Without a store", "With the store"], "1", "Case", dims[0]),
        "event_size": quantity(list(EVENT_EDGES_MWH), "MWh", "Least size in the class", dims[1]),
        "events_per_year": quantity(counts / site.years, "1/year", "Curtailment events", dims),
        "event_mwh_per_year": quantity(energy_mwh / site.years, "MWh/year", "Curtailed", dims),
    }

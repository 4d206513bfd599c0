"""A grid point's jobs: its network, chains of months, and the valuation of their prices."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from ucsim.errors import InputError
from ucsim.inputs import SeriesFile
from ucsim.inputs.files.unpack import versions
from ucsim.market.plants import refuse_price_taker_only
from ucsim.market.rolling import days_ahead
from ucsim.market.translate import market_rules
from ucsim.settings import part, under
from ucsim.storage.plant import Plant
from ucsim.studies.market.month import Month, month_step
from ucsim.studies.market.network import (
    NETWORK_FILE,
    Recipe,
    build_network,
    fleet_of,
    fuel_price_at,
    network_step,
    read_hours,
    storage_bus,
)
from ucsim.studies.market.observed import read_observed
from ucsim.studies.market.settings import MarketStudy
from ucsim.studies.market.valuation import Valuation, valuation_step
from ucsim.system.files import network_files, read_network
from ucsim.workflow import Job

MONTH_DAYS = 28
"""The most that an interrupted run loses."""


def input_files(study: MarketStudy, *settings: str) -> dict[str, Path]:
    """The paths of those of `settings` that name a file."""
    named = {name: getattr(study, name) for name in settings}
    named = {name: v.file if isinstance(v, SeriesFile) else v for name, v in named.items()}
    return {name: under(study.data, file) for name, file in named.items() if isinstance(file, str)}


def recipe_of(study: MarketStudy) -> tuple[Recipe, dict[str, Path]]:
    """The settings and the files of a point's network."""
    plant = study.plant.resolve(study.data) if study.storage_gw else None
    files = input_files(study, "fleet", "load_wind", "solar", "gas_price")
    if study.network:
        path = under(study.data, study.network)
        if not (parts := network_files(path)):
            read_network(path)  # says what is missing
        files |= {NETWORK_FILE + name: file for name, file in parts.items()}
    return part(Recipe, study, behaviour=study.behaviour.resolve(study.data), plant=plant), files


def _local_times(study: MarketStudy) -> pd.DatetimeIndex:
    """The local time of each snapshot. Reading the input for it checks the input."""
    recipe, files = recipe_of(study)
    plant = study.plant.resolve(study.data).model_dump_json()
    return _checked_times(
        recipe.model_dump_json(), plant, tuple(files.items()), versions(files.values())
    )


@lru_cache(maxsize=256)
def _checked_times(
    recipe_json: str,
    plant_json: str,
    paths: tuple[tuple[str, Path], ...],
    _versions: object,
) -> pd.DatetimeIndex:
    recipe, files = Recipe.model_validate_json(recipe_json), dict(paths)
    if recipe.plant:
        refuse_price_taker_only(recipe.plant)
    if not recipe.network:
        fleet_of(recipe, files)
        return pd.DatetimeIndex(read_hours(recipe, files).index).tz_convert(recipe.system.timezone)
    network = build_network(recipe, files)[0]
    days_ahead(network, 0, 1, source=recipe.network)
    fuel_price_at(
        network, storage_bus(network, recipe.storage_bus), Plant.model_validate_json(plant_json)
    )
    return network.snapshots.tz_localize("UTC").tz_convert(market_rules(network).timezone)


def _observed(study: MarketStudy, times: pd.DatetimeIndex) -> pd.DataFrame:
    return read_observed(study, input_files(study, "observed_prices", "observed_reserves"), times)


def _first_observed_day(study: MarketStudy) -> date:
    times = _local_times(study)
    return _observed(study, times).index[0].tz_localize("UTC").tz_convert(times.tz).date()


def runs_of(study: MarketStudy) -> list[range]:
    """The days of each run, numbered from the first of the input."""
    dates = pd.unique(_local_times(study).date)
    wanted = [day for day in dates if study.year in (None, day.year)]
    cure = f"The input runs from {dates[0]} to {dates[-1]}."
    if not wanted or (study.start and study.start not in wanted):
        raise InputError("start", "", f"{study.start or study.year} is outside the input", cure)
    first, end = (list(dates).index(day) for day in (study.start or wanted[0], wanted[-1]))
    if study.observed_prices and study.days and not study.start:
        observed = list(dates).index(_first_observed_day(study))
        first = max(first, min(observed, end + 1 - study.days))
    available = end + 1 - first
    if study.days and study.days > available:
        raise InputError("days", "", f"only {available} days are left from {dates[first]}", cure)
    days = study.days or available
    blocks = min(study.blocks, days) if days < available else 1
    ends = np.linspace(0, days, blocks + 1).round().astype(int)
    # Each run stands in the middle of its share of the input.
    skipped = (available - days) * (np.arange(blocks) + 0.5) / blocks * (blocks > 1)
    return [
        range(first + int(s) + a, first + int(s) + b)
        for s, (a, b) in zip(skipped, pairwise(ends), strict=True)
    ]


def check(study: MarketStudy) -> None:
    runs = runs_of(study)
    if study.observed_prices:
        times = _local_times(study)
        day = pd.factorize(times.date)[0]
        _observed(study, times[np.isin(day, np.concatenate(runs))])


def _months(study: MarketStudy, network: Job) -> Mapping[str, Job]:
    months: dict[str, Job] = {}
    dates = pd.unique(_local_times(study).date)
    for run in runs_of(study):
        needs = {"network": network}
        for first in run[::MONTH_DAYS]:
            # A network of the user's own says how its first day begins.
            warm_up = min(study.warm_up_days, first if study.network else 30) * (first == run[0])
            days = min(MONTH_DAYS, run.stop - first)
            month = part(
                Month,
                study,
                first_day=first,
                days=days,
                warm_up_days=warm_up,
                repeat_last_week=not study.network,
            )
            job = Job(
                "prices", month_step, month, needs=needs, label=f"from {dates[first]}", work=days
            )
            months[f"month {len(months):04}"] = job
            needs = {"network": network, "before": job}
    return months


def plan(study: MarketStudy) -> Job:
    network = Job("network", network_step, *recipe_of(study))
    valuation = part(
        Valuation,
        study,
        plant=study.plant.resolve(study.data),
    )
    files = input_files(study, "observed_prices", "observed_reserves")
    return Job(
        "valuation",
        valuation_step,
        valuation,
        files,
        {"network": network, **_months(study, network)},
    )

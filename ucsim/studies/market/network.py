"""The step that makes a grid point's network."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pypsa
import xarray as xr

from ucsim.errors import InputError, suggest
from ucsim.inputs import SeriesFile, join_series, read_fuel_prices
from ucsim.market.plants import add_plants
from ucsim.market.translate import market_rules
from ucsim.storage.plant import Plant
from ucsim.studies.market.settings import Inputs
from ucsim.system.behaviour import Behaviour
from ucsim.system.files import from_dataset, read_network
from ucsim.system.fleet import check_fleet, in_service, read_fleet
from ucsim.system.future import displace, expand, grow_load
from ucsim.system.network import NOTES_KEY, market_network
from ucsim.system.synthetic import synthetic_fleet, synthetic_year
from ucsim.workflow import Context

DEFAULT_GAS_PRICE = 4.0
SYNTHETIC_YEAR = 2021
NETWORK_FILE = "network/"
"""Begins the name of each of a job's files that is part of the user's network."""
_last_network: dict[str | None, pypsa.Network] = {}


class Recipe(Inputs):
    """All that a network depends on."""

    behaviour: Behaviour
    plant: Plant | None
    """None without storage, so that another plant does not solve that market again."""

    @property
    def plants(self) -> int:
        return max(1, round(self.storage_gw * 1000 / self.plant_mw)) if self.storage_gw else 0


def network_step(context: Context[Recipe]) -> xr.Dataset:
    network, notes = build_network(context.settings, context.files)
    return network.export_to_netcdf().assign_attrs(notes="\n".join(notes))


def needed_network(context: Context[Any]) -> pypsa.Network:
    """The result of `network_step`, which must not be changed. A worker takes a point's months one
    after another, so it keeps the last network: PyPSA needs half a second to import one."""
    key = context.keys.get("network")
    if key is None or key not in _last_network:
        _last_network.clear()
        _last_network[key] = from_dataset(context.needs["network"])
    return _last_network[key]


def build_network(
    recipe: Recipe, files: Mapping[str, Path], hours: pd.DataFrame | None = None
) -> tuple[pypsa.Network, list[str]]:
    """The network with its storage, and notes on the input. `hours` spares reading them again."""
    if recipe.network:
        network = _own_network(recipe, files)
        notes = list(network.meta.get(NOTES_KEY, ()))
    else:
        hours = read_hours(recipe, files) if hours is None else hours
        network = market_network(fleet_of(recipe, files), hours, recipe.system, recipe.behaviour)
        notes = hours.attrs["notes"] + ["The fleet is synthetic."] * (recipe.fleet is None)
    if recipe.plant:
        bus = storage_bus(network, recipe.storage_bus)
        gas_price = fuel_price_at(network, bus, recipe.plant).mean()
        add_plants(network, recipe.plant, recipe.plants, recipe.storage_gw * 1000, bus, gas_price)
    return network, notes


def fleet_of(recipe: Recipe, files: Mapping[str, Path]) -> pd.DataFrame:
    """The units of the year studied, less those that storage replaces."""
    system = recipe.system
    if recipe.fleet:
        fleet = read_fleet(files["fleet"], system)
    else:
        fleet = check_fleet(synthetic_fleet(), system, "the synthetic fleet")
    if recipe.year:
        fleet = in_service(fleet, recipe.year)
    if system.future:
        fleet = expand(fleet, system.future, system.hydro.capacity_mw)
    fleet = displace(fleet, recipe.plants, recipe.plant_mw)
    if fleet.empty:
        raise InputError(recipe.fleet, "", "no unit is left", "Check `year` and `storage_gw`.")
    return fleet


def read_hours(recipe: Inputs, files: Mapping[str, Path]) -> pd.DataFrame:
    """`load_mw`, `wind_mw`, `solar_mw` and `gas_price` for each hour of whole local days."""
    zone = recipe.system.timezone
    if recipe.load_wind:
        series = _load_and_wind(recipe, recipe.load_wind, files)
    else:
        series = synthetic_year(recipe.year or SYNTHETIC_YEAR, zone)
        series.attrs = {"notes": ["Load and wind are synthetic."], "timezone": zone}
    if recipe.solar:
        series = join_series(
            {"load_wind": series, "solar_factor": recipe.solar.read(files["solar"])}
        )
    notes = list(series.attrs["notes"])
    series = _whole_days(series, recipe)
    for name, source in (("wind_factor", recipe.load_wind), ("solar_factor", recipe.solar)):
        if source and not series[name].between(-0.02, 1.05).all():
            cure = "Give a capacity factor, or for wind name the installed MW in `columns`."
            raise InputError(source.file, name, "a capacity factor is outside 0 to 1", cure)
    wind_mw = series["wind_installed_mw"] if recipe.wind_gw is None else 1000 * recipe.wind_gw
    future = recipe.system.future
    gas = gas_prices(recipe, files, pd.DatetimeIndex(series.index), zone)
    hours = pd.DataFrame(
        {
            "load_mw": grow_load(series["load_mw"], future) if future else series["load_mw"],
            "wind_mw": wind_mw * series["wind_factor"].clip(0, 1),
            "solar_mw": 1000 * recipe.solar_gw * series["solar_factor"].clip(0, 1)
            if recipe.solar
            else 0.0,
            "gas_price": gas,
        }
    )
    hours.attrs = {"notes": notes + gas.attrs.get("notes", [])}
    return hours


def _load_and_wind(recipe: Inputs, source: SeriesFile, files: Mapping[str, Path]) -> pd.DataFrame:
    names = recipe.columns
    installed = names.wind and names.wind_installed
    table = source.read_columns(
        files["load_wind"], [n for n in (names.load, names.wind, installed) if n]
    )
    if recipe.wind_gw and not names.wind:
        raise InputError(source.file, "columns.wind", "wind_gw has no profile", "Name the column.")
    if recipe.wind_gw is None and names.wind and not installed:
        raise InputError(source.file, "wind_gw", "the installed wind is not known", "Set wind_gw.")
    if (table[names.load] < 0).any() or not table[names.load].any():
        raise InputError(
            source.file, names.load, "the load is negative or all zero", "Check the column."
        )
    installed_mw = table[installed] if installed else 1.0
    series = pd.DataFrame({"load_mw": table[names.load], "wind_installed_mw": installed_mw})
    series["wind_factor"] = (table[names.wind] / installed_mw).fillna(0) if names.wind else 0.0
    series.attrs = table.attrs
    return series


def _whole_days(series: pd.DataFrame, recipe: Inputs) -> pd.DataFrame:
    source = recipe.load_wind.file if recipe.load_wind else "load_wind"
    hourly = series.resample("h").mean()
    if hourly.isna().any(axis=None):
        missing = hourly.index[hourly.isna().any(axis=1)][0]
        cure = "Give a value for every hour, or set `gaps: fill`."
        raise InputError(source, f"{missing:%Y-%m-%d %H:%M} UTC", "an hour is missing", cure)
    local = pd.DatetimeIndex(hourly.index).tz_convert(recipe.system.timezone)
    dates = local.date
    partial = [
        (local[0] - pd.Timedelta(hours=1)).date(),
        (local[-1] + pd.Timedelta(hours=1)).date(),
    ]
    keep = ~pd.Index(dates).isin(partial) & ((local.year == recipe.year) if recipe.year else True)
    if not keep.any():
        of_year = f" of {recipe.year}" if recipe.year else ""
        cause = f"no whole day{of_year}: it runs from {dates[0]} to {dates[-1]}"
        raise InputError(source, "", cause, "Check `year`, the file, and system.timezone.")
    return hourly[keep]


def gas_prices(
    recipe: Inputs, files: Mapping[str, Path], index: pd.DatetimeIndex, zone: str
) -> pd.Series:
    if isinstance(recipe.gas_price, SeriesFile):
        return read_fuel_prices(files["gas_price"], index, zone, **recipe.gas_price.options())
    return pd.Series(DEFAULT_GAS_PRICE if recipe.gas_price is None else recipe.gas_price, index)


def _own_network(recipe: Recipe, files: Mapping[str, Path]) -> pypsa.Network:
    network = _gather(str(recipe.network), files)
    if not isinstance(network.snapshots, pd.DatetimeIndex):
        cure = "Give them times, or use `ucsim solve`."
        raise InputError(
            recipe.network, "snapshots", "a study needs snapshots that are times", cure
        )
    generators = network.c["Generator"].static
    if recipe.wind_gw is not None:
        wind = generators["carrier"].str.contains("wind", case=False)
        if not generators.loc[wind, "p_nom"].any():
            cure = "Remove wind_gw, or put 'wind' in their carrier's name."
            raise InputError(recipe.network, "generators", "wind_gw has no wind to scale", cure)
        generators.loc[wind, "p_nom"] *= 1000 * recipe.wind_gw / generators.loc[wind, "p_nom"].sum()
    if recipe.gas_price is not None:
        gas = gas_prices(recipe, files, network.snapshots, market_rules(network).timezone)
        by_bus = dict.fromkeys(network.c["Bus"].static.index, gas.to_numpy())
        network.c["Bus"].dynamic["gas_price"] = pd.DataFrame(by_bus, network.snapshots).rename_axis(
            columns="name"
        )
    return network


def _gather(name: str, files: Mapping[str, Path]) -> pypsa.Network:
    """A worker may hold a folder's files anywhere, so they are put side by side again."""
    parts = {
        key.removeprefix(NETWORK_FILE): path
        for key, path in files.items()
        if key.startswith(NETWORK_FILE)
    }
    if len(parts) == 1:
        return read_network(*parts.values())
    with tempfile.TemporaryDirectory() as folder:
        for part, path in parts.items():
            (Path(folder) / part).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, Path(folder) / part)
        try:
            return read_network(folder)
        except InputError as error:
            source = error.source.replace(folder, name)
            raise InputError(source, error.place, error.cause, error.cure) from None


def storage_bus(network: pypsa.Network, wanted: str | int | None) -> str:
    buses = network.c["Bus"].static.index
    if wanted is None:
        load = network.get_switchable_as_dense("Load", "p_set").sum()
        by_bus = load.groupby(network.c["Load"].static["bus"]).sum()
        return str(by_bus.reindex(buses, fill_value=0).idxmax())
    if str(wanted) not in buses:
        raise InputError(
            "storage_bus", "", f"there is no bus {wanted!r}", suggest(str(wanted), buses)
        )
    return str(wanted)


def fuel_price_at(network: pypsa.Network, bus: str, plant: Plant | None = None) -> pd.Series:
    """The gas price at a bus; zero if the network has none and `plant` needs none."""
    prices = network.c["Bus"].dynamic.get("gas_price", {})
    if bus in prices:
        return prices[bus]
    if plant and plant.heat_rate_mmbtu_per_mwh:
        cause = "the plant burns gas, and the network has no price for it"
        raise InputError("gas_price", "", cause, "Set gas_price, or choose a plant without fuel.")
    return pd.Series(0.0, network.snapshots)

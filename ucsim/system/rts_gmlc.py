"""The RTS-GMLC test system, from its source tables and day-ahead series."""

import re
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from ucsim.errors import InputError
from ucsim.inputs import read_table
from ucsim.system.network import NOTES_KEY, add_generators, empty_network
from ucsim.system.rules import PRODUCTS, Product, Rules, ShortfallStep

BASE_MVA = 100
UNSERVED_PER_MWH = 10_000.0
RESERVE_SHORTFALL_PER_MW_H = 1_000.0
_PRODUCTS: dict[str, Product] = {
    "Reg_Up": "regulation_up",
    "Reg_Down": "regulation_down",
    "Spin_Up": "spinning",
    "Flex_Up": "non_spinning",
}
_THERMAL = ("CT", "CC", "STEAM", "NUCLEAR")
NOTES = (
    "RTS-GMLC: Flex_Up is bought as non-spinning reserve from online units. Flex_Down, the "
    "concentrating solar plant, the battery and the synchronous condensers are left out."
)


def find_tables(folder: Path) -> Path | None:
    """The folder that holds `SourceData`, if `folder` is that or `SourceData` itself."""
    places = (folder, folder / "RTS_Data", folder.absolute().parent)
    found = [place for place in places if (place / "SourceData" / "gen.csv").is_file()]
    return found[0] if found and (found[0] != places[-1] or folder.name == "SourceData") else None


@dataclass(frozen=True)
class _Source:
    root: Path

    def table(self, name: str) -> pd.DataFrame:
        return read_table(self.root / "SourceData" / f"{name}.csv")

    def series(self, category: str, parameter: str) -> pd.DataFrame:
        """The day-ahead series that the pointers name, by object."""
        pointers = self.table("timeseries_pointers")
        chosen = pointers[
            (
                pointers[["Simulation", "Category", "Parameter"]]
                == ["DAY_AHEAD", category, parameter]
            ).all(axis=1)
        ]
        # The pointers' folder names differ in case from the published ones.
        files = {f.name.lower(): f for f in self.root.glob("timeseries_data_files/*/*.csv")}
        columns: dict[str, Any] = {}
        for pointer, names in chosen.groupby("Data File")["Object"]:
            if (file := files.get(Path(str(pointer)).name.lower())) is None:
                raise InputError(self.root, str(pointer), "this series is missing", "Add the file.")
            hourly = _hourly(file)
            columns |= {str(name): hourly.get(str(name), hourly.get("")) for name in names}
        return pd.DataFrame(columns, dtype=float)


def _hourly(file: Path) -> pd.DataFrame:
    """A file with a row an hour, or one with a row a day, whose one series is then unnamed."""
    table = pd.read_csv(file)
    days = pd.to_datetime(table[["Year", "Month", "Day"]])
    values = table.drop(columns=["Year", "Month", "Day"])
    if "Period" in values:
        return values.set_index(days + pd.to_timedelta(values["Period"] - 1, "h"))
    hours = days.to_numpy()[:, None] + np.arange(values.shape[1]).astype("timedelta64[h]")
    return pd.DataFrame({"": values.to_numpy().ravel()}, pd.DatetimeIndex(hours.ravel()))


def read_rts_gmlc(root: Path) -> pypsa.Network:
    """The 73-bus network for all the hours that its series cover."""
    source = _Source(root)
    load = source.series("Area", "MW Load")
    step = ShortfallStep(fraction=1, price_per_mw_h=RESERVE_SHORTFALL_PER_MW_H)
    network = empty_network(
        "RTS-GMLC", load.index, Rules(shortfall=dict.fromkeys(PRODUCTS, (step,)))
    )
    network.meta[NOTES_KEY] = [NOTES]
    buses = source.table("bus").astype({"Bus ID": str, "Area": str}).set_index("Bus ID")
    _add_grid(network, source, buses)
    loaded = buses[buses["MW Load"] > 0]
    share = loaded["MW Load"] / loaded.groupby("Area")["MW Load"].transform("sum")
    by_bus = load[loaded["Area"]].set_axis(loaded.index, axis=1) * share
    network.add("Load", loaded.index, bus=loaded.index, p_set=by_bus)
    reserves = source.table("reserves")
    _require_reserves(network, source, reserves, buses["Area"])

    units = source.table("gen").astype({"Bus ID": str}).set_index("GEN UID")
    most, least = source.series("Generator", "PMax MW"), source.series("Generator", "PMin MW")
    rows, curves = {}, {}
    for name, unit in units[units["Unit Type"].isin(_THERMAL) | units.index.isin(most)].iterrows():
        rows[name] = {"bus": unit["Bus ID"], "carrier": unit["Category"], "p_nom": unit["PMax MW"]}
        rows[name] |= _capability(unit, reserves)
        if name not in most:
            thermal, curves[str(name)] = _thermal(unit)
            rows[name] |= thermal
    for bus, peak_mw in by_bus.max().items():
        unserved = {"carrier": "shortage", "penalty": True, "marginal_cost": UNSERVED_PER_MWH}
        rows[f"unserved at {bus}"] = {"bus": bus, "p_nom": peak_mw, **unserved}
    table = pd.DataFrame.from_dict(rows, orient="index")
    table[["committable", "penalty"]] = table[["committable", "penalty"]].eq(True)
    limits = [name for name in table if str(name).startswith("ramp_limit")]
    add_generators(
        network, table.fillna(dict.fromkeys(table.columns.difference(limits), 0)), curves
    )
    for attribute, frame in (("p_max_pu", most), ("p_min_pu", least)):
        per_unit = frame.reindex(network.snapshots) / units.loc[frame.columns, "PMax MW"]
        network.c["Generator"].dynamic[attribute] = per_unit.rename_axis(columns="name")
    return network


def _add_grid(network: pypsa.Network, source: _Source, buses: pd.DataFrame) -> None:
    # With a nominal voltage of one, reactance in ohms is per unit of one MVA.
    network.add("Bus", buses.index, x=buses["lng"], y=buses["lat"])
    for component, name in (("Line", "branch"), ("Link", "dc_branch")):
        table = source.table(name).astype({"From Bus": str, "To Bus": str}).set_index("UID")
        if component == "Line":
            limits = {
                "x": table["X"] / BASE_MVA,
                "r": table["R"] / BASE_MVA,
                "s_nom": table["Cont Rating"],
            }
        else:
            limits = {"p_nom": table["MW Load"], "p_min_pu": -1.0}
        network.add(component, table.index, bus0=table["From Bus"], bus1=table["To Bus"], **limits)


def _product(name: str) -> Product | None:
    return next((product for stem, product in _PRODUCTS.items() if name.startswith(stem)), None)


def _require_reserves(
    network: pypsa.Network, source: _Source, reserves: pd.DataFrame, area: pd.Series
) -> None:
    series, buses = source.series("Reserve", "Requirement"), network.c["Bus"]
    for name, regions in zip(
        reserves["Reserve Product"], reserves["Eligible Regions"], strict=True
    ):
        if product := _product(name):
            members = area.index[area.isin(re.findall(r"\d+", str(regions)))]
            buses.static.loc[members, f"{product}_zone"] = name
            frame = buses.dynamic.setdefault(
                f"{product}_requirement_mw", pd.DataFrame(index=network.snapshots)
            )
            frame[members[0]] = series[name]
            frame.columns.name = "name"


def _capability(unit: pd.Series, reserves: pd.DataFrame) -> dict[str, float]:
    """What the unit can ramp within each product's time, if its category is eligible."""
    return {
        f"{product}_mw": min(
            unit["Ramp Rate MW/Min"] * row["Timeframe (sec)"] / 60, unit["PMax MW"]
        )
        for _, row in reserves.iterrows()
        if (product := _product(row["Reserve Product"]))
        and unit["Category"] in row["Eligible Device SubCategories"].strip("()").split(",")
    }


def _thermal(unit: pd.Series) -> tuple[dict[str, Any], tuple[Any, Any]]:
    size, fuel_price = unit["PMax MW"], unit["Fuel Price $/MMBTU"]
    points = pd.to_numeric(unit.filter(like="Output_pct_"), errors="coerce").dropna().to_numpy()
    rates = unit.filter(like="HR_incr_").to_numpy()[: len(points) - 1].astype(float) / 1000
    offers = fuel_price * np.maximum.accumulate(rates) + unit["VOM"]
    minimum, ramp = unit["PMin MW"] / size, unit["Ramp Rate MW/Min"] * 60 / size
    at_minimum = fuel_price * unit["HR_avg_0"] / 1000 + unit["VOM"]
    heat = np.maximum.accumulate(
        [unit[f"Start Heat {state} MBTU"] for state in ("Hot", "Warm", "Cold")]
    )
    row = {
        "committable": True,
        "p_min_pu": minimum,
        "stand_by_cost": size * minimum * (at_minimum - offers[0]),
        "start_up_cost": fuel_price * heat[0] + unit["Non Fuel Start Cost $"],
        "shut_down_cost": unit["Non Fuel Shutdown Cost $"],
        "min_up_time": ceil(unit["Min Up Time Hr"]),
        "min_down_time": ceil(unit["Min Down Time Hr"]),
        "up_time_before": ceil(unit["Min Up Time Hr"]) or 1,
        **dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), ramp),
        **dict.fromkeys(("ramp_limit_start_up", "ramp_limit_shut_down"), max(ramp, minimum)),
    }
    for tier, state in enumerate(("Warm", "Cold"), 1):
        row[f"cold_start_time_{tier}"] = ceil(unit[f"Start Time {state} Hr"])
        row[f"cold_start_cost_{tier}"] = fuel_price * (heat[tier] - heat[tier - 1])
    return row, (points[1:], offers)

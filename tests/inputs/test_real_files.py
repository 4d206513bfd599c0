"""The public files, as they are. Rows and means were worked out apart from this reader."""

import pandas as pd
import pytest

from tests.inputs.samples import noted, refused
from ucsim.inputs import join_series, read_fuel_prices, read_reserve_prices, read_series, read_table

TEXAS, CENTRAL_EUROPE = "01-01 06:00Z", "12-31 23:00Z"


@pytest.mark.parametrize(
    ("file", "name", "rows", "mean", "start"),
    [
        ("ercot/day-ahead/ercot_dam_2014.csv", "LZ_HOUSTON", 8760, "39.1773", TEXAS),
        ("ercot/day-ahead/DAMLZHBSPP_2018.xlsx", "HB_NORTH", 8760, "33.5319", TEXAS),
        ("ercot/ancillary/DAMASMCPC_2014.csv", "REGUP", 8760, "12.4776", TEXAS),
        ("ercot/ancillary/DAMASMCPC_2011.csv", "RRS", 8760, "22.92", TEXAS),
        ("ercot/real-time/ercot_rtm_2022.parquet", "HB_HOUSTON", 35040, "69.05", TEXAS),
        ("ercot/load-wind/Native_Load_2018.xlsx", "ERCOT", 8760, "42949", TEXAS),
        (
            "ercot/load-wind/ERCOT_2011_Hourly_Wind_Output.xls",
            "ERCOT Load, MW",
            8760,
            "38102",
            TEXAS,
        ),
        ("europe/gme_2019.xlsx", "PUN", 8760, "52.325", CENTRAL_EUROPE),
        ("europe/gme_2020.xlsx", "PUN", 8784, "38.917", CENTRAL_EUROPE),
        ("europe/entsoe_germany_2019.csv", None, 8760, "37.667", CENTRAL_EUROPE),
        ("microgrid/Ouessant_data_2016.csv", "Load", 8760, "773.40", "01-01 00:00Z"),
    ],
)
def test_known_answers(data, file, name, rows, mean, start):
    series = read_series(data / file, location=name)
    assert len(series) == rows and not noted(series, "warning")
    assert f"{series.mean():.{len(mean.partition('.')[2])}f}" == mean
    assert f"{series.index[0]:%m-%d %H:%M}Z" == start


def test_two_publishers_agree_in_every_hour(data):
    entsoe = read_series(data / "europe/entsoe_germany_2019.csv")
    smard = read_series(data / "europe/smard_2019.csv", location="Germany", year=2019)
    assert entsoe.equals(smard) and (entsoe < 0).sum() == 211


def test_files_of_one_market_join_without_a_shift(data):
    """Energy is stamped by hour beginning and reserves by hour ending; their spikes coincide."""
    load = read_series(
        data / "ercot/load-wind/ERCOT_2012_Hourly_Wind_Output.xlsx", column="ERCOT Load"
    )
    zones = read_series(data / "ercot/day-ahead/load_zones_2012.csv", location="LZ_NORTH")
    reserves = read_reserve_prices(data / "ercot/ancillary/DAMASMCPC_2012.csv")
    joined = join_series({"load": load, "energy": zones, "reserves": reserves})
    assert len(joined) == 8784 and noted(joined, "starting at 2012-08-05 00:00")
    changes = joined[["energy", "regulation_up"]].diff()
    assert (
        max((-1, 0, 1), key=lambda h: changes["energy"].corr(changes["regulation_up"].shift(h)))
        == 0
    )


def test_load_zones_given_twice_need_a_decision(data):
    path = data / "ercot/real-time/ercot_rtm_2022.parquet"
    assert "`duplicates`" in refused(read_series, path, location="LZ_HOUSTON")
    assert len(read_series(path, location="LZ_HOUSTON", duplicates="mean")) == 35040


def test_both_gas_files_give_the_same_prices(data):
    index = pd.date_range("2014-01-01 06:00Z", periods=8760, freq="h")
    one, other = (
        read_fuel_prices(path, index, "America/Chicago") for path in (data / "gas").glob("*.csv")
    )
    assert one.equals(other) and one.nunique() > 100


@pytest.mark.parametrize(
    ("file", "name", "rows"),
    [
        ("ercot/real-time/RTMLZHBSPP_2011_january.csv", "HB_WEST", 31 * 96),
        ("ercot/day-ahead/load_zones_2011.csv", "LZ_WEST", (365 - 46) * 24),
        ("ercot/load-wind/ERCOT_2014_Hourly_Wind_Output.xlsx", "Total Wind Output, MW", 8761),
        ("microgrid/stmarys_mast_10min.csv", "ws30_ms", 366 * 144),
        ("offshore/north_carolina_200mw.csv", None, 8760),
        ("offshore/virginia_90m_2015.txt", None, 8760),
        ("rts-gmlc/plexos/noTX/PLEXOS_DA_solution_price.csv", "101", 14 * 24),
        ("rts-gmlc/timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv", "2", 8784),
        ("rts-gmlc/timeseries_data_files/Reserves/DAY_AHEAD_regional_Reg_Up.csv", None, 8784),
    ],
)
def test_other_series_are_whole(data, file, name, rows):
    assert len(read_series(data / file, location=name)) == rows


def test_tables(data):
    fleet = read_table(data / "ercot/fleet.csv")
    assert len(fleet) == 252 and round(fleet["capacity_mw"].sum() / 1000, 1) == 79.0
    generators = read_table(data / "ercot/fleet-sources/december_generator2015.xlsx")
    assert generators.loc[3, "Net Summer Capacity (MW)"] == 56
    assert generators["Plant ID"].dtype.kind == "i"

import os

import pandas as pd
import pytest

from tests.inputs.samples import assert_same, lines, noted, plain, refused, truth, write
from ucsim.inputs import SeriesFile, loading, read_columns, read_series
from ucsim.settings import parse

SERIES = truth("2024-05-01", 2)


def wide(*names):
    rows = (
        f"{t:%F %R}," + ",".join(str(v + i) for i in range(len(names))) for t, v in SERIES.items()
    )
    return lines("time," + ",".join(names), rows)


LONG = lines(
    "time,zone,price,load",
    (
        f"{t:%F %R},{zone},{v + i},{1000 * i}"
        for t, v in SERIES.items()
        for i, zone in enumerate(["North", "North East", "South"])
    ),
)


@pytest.mark.parametrize("name", ["Wind Speed [m/s]", " wind speed ", "WIND_SPEED", "speed"])
def test_a_column_is_found_however_it_is_typed(tmp_path, name):
    path = write(tmp_path, wide("Wind Speed [m/s]", "Wind Direction"))
    assert_same(read_series(path, column=name), SERIES)


def test_several_columns_are_listed_not_guessed(tmp_path):
    path = write(tmp_path, wide("price", "load"))
    assert "'price', 'load'. Name one with `column`" in refused(read_series, path)
    assert "Did you mean 'price'?" in refused(read_series, path, column="prize")
    assert "2 columns could be meant" in refused(
        read_series, write(tmp_path, wide("a x", "b x")), column="x"
    )


def test_the_energy_price_is_known_beside_reserves_and_fuel(tmp_path):
    series = read_series(write(tmp_path, wide("REGUP", "spinning", "energy", "gas")))
    assert_same(series, SERIES + 2)
    assert noted(series, "'energy' is read as the price")


def test_a_long_file_needs_its_location(tmp_path):
    path = write(tmp_path, LONG)
    assert "'North', 'North East', 'South'. Name one with `location`" in refused(
        read_series, path, column="price"
    )
    assert "Did you mean 'South'?" in refused(read_series, path, location="Suoth", column="price")
    assert_same(read_series(path, location="north", column="price"), SERIES)


def test_a_location_typed_in_two_ways_is_one(tmp_path):
    path = write(tmp_path, LONG.replace("North,", "NORTH,", 30).replace("North,", "North.,", 1))
    series = read_series(path, location="North", column="price")
    assert_same(series, SERIES)
    assert not noted(series, "warning")


def test_a_location_is_never_ignored(tmp_path):
    assert "no location 'West'" in refused(
        read_series, write(tmp_path, plain(SERIES)), location="West"
    )


def test_several_locations_give_their_mean(tmp_path):
    assert_same(
        read_series(write(tmp_path, LONG), location=["North", "South"], column="price"), SERIES + 1
    )
    assert_same(
        read_series(write(tmp_path, wide("a", "b", "c")), location=["a", "b"]), SERIES + 0.5
    )


def test_groups_above_the_header_tell_equal_names_apart(tmp_path):
    path = write(tmp_path, ",North,,South,\n" + wide("price", "load", "price", "load"))
    assert_same(read_series(path, location="South", column="price"), SERIES + 2)


def test_numbers_that_read_two_ways_need_the_decimal_mark(tmp_path):
    path = write(tmp_path, "time;load\n2024-05-01 00:00;1.234\n2024-05-01 01:00;987\n")
    assert "row 2, column 'load': '1.234' may be 1.234 or 1234" in refused(read_series, path)
    assert read_series(path, decimal=",").tolist() == [1234, 987]
    assert read_series(path, decimal=".").tolist() == [1.234, 987]


def test_another_column_may_prove_the_decimal_mark(tmp_path):
    path = write(tmp_path, "time;load;price\n2024-05-01 00:00;1.234;2,5\n2024-05-01 01:00;987;3\n")
    assert read_series(path, column="load").tolist() == [1234, 987]


def test_a_file_is_parsed_once_until_its_content_changes(tmp_path, monkeypatch):
    parses = []
    find_table = loading.find_table
    monkeypatch.setattr(loading, "find_table", lambda grid: parses.append(1) or find_table(grid))
    path = write(tmp_path, wide("once", "twice"))
    frame = read_columns(path, ["twice", "once"])
    assert list(frame) == ["twice", "once"]
    assert_same(frame["twice"], SERIES + 1)
    copy = read_series(write(tmp_path, path.read_bytes(), "copy.csv"), column="once")
    assert len(parses) == 1 and copy.attrs["notes"][0].startswith("copy.csv: ")

    before = path.stat()
    write(tmp_path, wide("once", "twice").replace("-5.25", "-9.25"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert read_series(path, column="once").iloc[0] == -9.25


def test_callers_cannot_change_what_is_cached(tmp_path):
    path = write(tmp_path, plain(SERIES))
    first = read_series(path)
    first.iloc[0] = 99
    first.attrs["notes"].append("mine")
    first.index.name = "mine"
    again = read_series(path)
    assert_same(again, SERIES)
    assert not noted(again, "mine") and again.index.name == "time"


def test_a_study_names_a_series_by_file_or_by_settings(tmp_path):
    assert SeriesFile.model_validate("a.csv") == SeriesFile(file="a.csv")
    given = {"file": "a.csv", "location": 101, "timezone": "utc+1"}
    series = parse(SeriesFile, given, "study").read(write(tmp_path, wide("101", "102")))
    assert series.index[0] == pd.Timestamp("2024-04-30 23:00Z") and series.iloc[0] == -5.25
    assert "Did you mean 'column'?" in refused(
        parse, SeriesFile, {"file": "a", "colum": "b"}, "study"
    )


@pytest.mark.parametrize("name", ["Real Time Load", "data"])
def test_loads_are_not_taken_for_spreadsheet_dates(tmp_path, name):
    loads = SERIES + 45_000
    assert_same(read_series(write(tmp_path, plain(loads, header=f"time,{name}"))), loads)


def test_a_named_column_holds_values_whatever_its_header_suggests(tmp_path):
    minima = SERIES.rank()
    assert_same(
        read_series(write(tmp_path, plain(minima, header="time,min")), column="min"), minima
    )


def test_suspect_values_and_units_are_warned_of(tmp_path):
    text = (
        plain(SERIES, header="time,Price (ct/kWh)").replace("-5.25", "").replace("-3.75", "-9999")
    )
    series = read_series(write(tmp_path, text))
    assert all(noted(series, text) for text in ("per kWh", "-9999", "lack 1 of its values"))

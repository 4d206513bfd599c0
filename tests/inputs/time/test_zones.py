import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inputs.samples import assert_same, lines, noted, numbered, plain, refused, truth, write
from ucsim.inputs import read_series
from ucsim.inputs.time.zones import CANDIDATES, as_seconds, instants


@pytest.mark.parametrize("zone", [*CANDIDATES, "Australia/Lord_Howe", "UTC-06:00"])
def test_instants_agree_with_pandas(zone):
    wall = pd.date_range("2023-01-01", "2024-01-01", freq="90min")
    readings = [
        as_seconds(
            wall.tz_localize(zone, ambiguous=np.full(len(wall), dst), nonexistent="NaT").tz_convert(
                "UTC"
            )
        )
        for dst in (True, False)
    ]
    for ours, theirs in zip(instants(zone, as_seconds(wall)), readings, strict=True):
        np.testing.assert_array_equal(ours, np.where(theirs < 0, np.nan, theirs))


@pytest.mark.parametrize(
    ("zone", "first_day"),
    [
        *(
            (f"Europe/{city}", day)
            for city in ("London", "Berlin", "Helsinki")
            for day in ("2021-03-27", "2021-10-30")
        ),
        ("Pacific/Auckland", "2021-09-25"),
    ],
)
def test_the_hour_and_date_of_a_clock_change_give_the_zone(tmp_path, zone, first_day):
    expected = truth(first_day, 3, zone)
    series = read_series(write(tmp_path, plain(expected)))
    assert_same(series, expected)
    assert series.attrs["timezone"] == zone and noted(series, "clock changes")


def test_american_changes_leave_the_zone_open_and_say_so(tmp_path):
    expected = truth("2021-11-06", 3, "America/Los_Angeles")
    path = write(tmp_path, plain(expected))
    series = read_series(path)
    assert series.tolist() == expected.tolist()
    assert series.attrs["timezone_assumed"] and noted(series, "is assumed")
    assert_same(read_series(path, timezone="America/Los_Angeles"), expected)


@pytest.mark.parametrize("first_day", ["2021-03-27", "2021-10-30"])
def test_days_of_23_and_25_numbered_hours_need_no_publisher(tmp_path, first_day):
    expected = truth(first_day, 3, "Europe/Berlin")
    text = lines("date,hour,price", (f"{t:%F},{n},{v}" for t, n, v in numbered(expected)))
    assert_same(read_series(write(tmp_path, text)), expected)


@given(
    zone=st.sampled_from([*CANDIDATES, "Asia/Kathmandu", "Africa/Cairo"]),
    year=st.integers(1995, 2030),
    change=st.integers(0, 1),
    minutes=st.sampled_from([15, 30, 60]),
    newest_first=st.booleans(),
)
def test_any_local_clock_is_read_back_given_its_zone(
    tmp_path, zone, year, change, minutes, newest_first
):
    noons = pd.date_range(f"{year}-01-01 12:00", periods=365, tz=zone)
    changes = noons[:-1][np.diff([t.utcoffset() for t in noons]).astype(bool)]
    day = changes[change] if len(changes) == 2 else noons[9]
    expected = truth(f"{day - pd.Timedelta(days=1):%F}", 4, zone, minutes)
    text = plain(expected[::-1] if newest_first else expected)
    assert_same(read_series(write(tmp_path, text), timezone=zone), expected)


@pytest.mark.parametrize(
    ("header", "zone"),
    [
        ("time (EST)", "Etc/GMT+5"),
        ("time_ept", "America/New_York"),
        ("Time [UTC+10]", "Etc/GMT-10"),
        ("time (Asia/Tokyo)", "Asia/Tokyo"),
        ("All hours in Pacific Prevailing Time\ntime", "America/Los_Angeles"),
        ("# time in UTC and local_time in Europe/London\ntime", "UTC"),
        ("Saved at time 23:28:02 GMT-0700\ntime", "UTC"),
    ],
)
def test_a_header_or_title_names_the_zone(tmp_path, header, zone):
    expected = truth("2021-07-01", 2, zone)
    assert_same(read_series(write(tmp_path, plain(expected, header=f"{header},price"))), expected)


def test_a_clock_called_standard_that_changes_is_prevailing(tmp_path):
    expected = truth("2021-11-06", 3, "America/New_York")
    assert_same(read_series(write(tmp_path, plain(expected, header="time (EST),price"))), expected)


@pytest.mark.parametrize(
    ("header", "spell"), [("tz", lambda t: f"{t:%Z}"), ("is_dst", lambda t: bool(t.dst()))]
)
def test_a_column_tells_the_two_passes_apart_in_any_order(tmp_path, header, spell):
    expected = truth("2021-11-06", 3, "America/New_York")
    rows = sorted(
        (f"{t:%F %R},{spell(t)},{v}" for t, v in expected.items()), key=lambda row: row[::-1]
    )
    path = write(tmp_path, lines(f"time,{header},price", rows))
    assert_same(read_series(path, timezone="America/New_York"), expected)


def test_stamps_said_to_be_utc_stay_so_whatever_the_local_zone(tmp_path):
    expected = truth("2021-03-13", 3)
    series = read_series(
        write(tmp_path, plain(expected, header="utc,price")), timezone="US/Central"
    )
    assert_same(series, expected)
    assert series.attrs["timezone"] == "US/Central"


def test_a_market_whose_clock_never_changes_is_in_standard_time_or_utc(tmp_path):
    local = truth("2021-03-13", 3, "Etc/GMT+6")
    standard = read_series(write(tmp_path, plain(local, header="time,HB_NORTH")))
    assert_same(standard, local)
    assert noted(standard, "never changes")
    assert_same(
        read_series(write(tmp_path, plain(local.tz_convert("UTC"), header="time,HB_NORTH"))), local
    )


def test_a_zone_that_does_not_fit_is_refused(tmp_path):
    path = write(tmp_path, plain(truth("2021-03-27", 3)))
    said = refused(read_series, path, timezone="Europe/Paris")
    assert "row 28" in said and "never shows '2021-03-28 02:00'" in said
    path = write(tmp_path, plain(truth("2021-10-30", 3, "Europe/Paris")))
    assert "If the clock went back" in refused(read_series, path, timezone="UTC")


def test_an_unknown_zone_gets_a_suggestion(tmp_path):
    path = write(tmp_path, plain(truth("2021-03-27", 1)))
    assert "Did you mean 'America/Chicago'" in refused(read_series, path, timezone="Chicago")
    assert "UTC-6" in refused(read_series, path, timezone="?")

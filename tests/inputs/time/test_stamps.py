from datetime import timedelta

import pandas as pd
import pytest

from tests.inputs.samples import assert_same, lines, noted, plain, refused, truth, write
from ucsim.inputs import read_series

SERIES = truth("2024-02-28", 3)
HOUR = timedelta(hours=1)


def day_count(time):
    return (time.tz_localize(None) - pd.Timestamp("1899-12-30")) / timedelta(days=1)


SPELLINGS = {
    "ISO": ("time", lambda t: t.isoformat()),
    "Z": ("time", lambda t: f"{t:%Y-%m-%dT%H:%M:%S}.000Z"),
    "India": ("time", lambda t: t.tz_convert("Asia/Kolkata").isoformat()),
    "packed": ("time", lambda t: f"{t:%Y%m%dT%H%M%S}"),
    "packed number": ("timestamp", lambda t: f"{t:%Y%m%d%H}"),
    "US": ("time", lambda t: f"{t.month}/{t.day}/{t:%y %I:%M %p}"),
    "US without midnight": ("time", lambda t: f"{t:%m/%d/%Y %H:%M}".removesuffix(" 00:00")),
    "European": ("time", lambda t: f"{t:%d/%m/%Y %H.%M}"),
    "month name": ("time", lambda t: f"{t:%d-%b-%Y %H:%M}"),
    "in words": ("time", lambda t: f'"{t:%A, %B %d, %Y %I %p}"'),
    "SAS": ("time", lambda t: f"{t:%d%b%Y:%H:%M:%S}".upper()),
    "Unix": ("time", lambda t: int(t.timestamp())),
    "Unix milliseconds": ("ts", lambda t: int(t.timestamp()) * 1000),
    "day count": ("Date", lambda t: f"{day_count(t):.5f}"),
    "day count and fraction": ("Date,Time", lambda t: f"{day_count(t) // 1},{t.hour / 24:.6f}"),
    "off by seconds": ("time", lambda t: f"{t + timedelta(seconds=t.hour % 5 - 2):%F %T}"),
    "range": ("time", lambda t: f"{t:%F %R} - {t + HOUR:%F %R}"),
    "tight range": ("time", lambda t: f"{t:%F %R}-{t + HOUR:%R}"),
    "range of clocks": ("date,slot", lambda t: f"{t:%F},{t:%R}-{t.hour + 1:02}:00"),
    "range of hours": ("date,hour", lambda t: f"{t:%F},{t.hour}-{t.hour + 1}"),
    "from and to": ("date,to,from", lambda t: f"{t:%F},{t + HOUR:%R},{t:%R}"),
    "end only": ("Interval End", lambda t: f"{t + HOUR:%F %R}"),
    "24:00": ("time", lambda t: f"{t:%F} {t.hour + 1}:00"),
    "24:00 as 00:00": ("date,time", lambda t: f"{t:%F},{t + HOUR:%R}"),
    "24:00 from a spreadsheet": (
        "date,HE",
        lambda t: f"{t:%F}," + f"{t.hour + 1}:00".replace("24:00", "1/1/1900 0:00"),
    ),
    "last second": ("time", lambda t: f"{t:%F %H}:59:59"),
    "hours from 0": ("date,hour", lambda t: f"{t:%F},{t.hour}"),
    "hours from 1": ("date,hour", lambda t: f"{t:%F},{t.hour + 1}"),
    "hours in another language": ("päivä,tunti", lambda t: f"{t:%d.%m.%Y},{t.hour + 1}"),
    "hours on a 12-hour clock": ("date,time", lambda t: f"{t:%F},{t:%I%p}"),
    "hundreds": ("date,time", lambda t: f"{t:%F},{t.hour * 100}"),
    "merged dates": ("date,hour", lambda t: f"{f'{t:%F}' * (t.hour == 0)},{t.hour}"),
    "parts": ("Year,Month,Day,Hour,Minute", lambda t: f"{t:%Y,%m,%d,%H,%M}"),
    "parts with names": ("year,month,day,period", lambda t: f"{t:%Y,%b,%d},{t.hour + 1}"),
    "published earlier": ("published,time", lambda t: f"{t - 30 * HOUR:%F %R},{t:%F %R}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spelling_of_time(tmp_path, name):
    header, spell = SPELLINGS[name]
    text = lines(f"{header},price", (f"{spell(t)},{v}" for t, v in SERIES.items()))
    assert_same(read_series(write(tmp_path, text)), SERIES)


def test_one_ambiguous_date_is_refused_until_its_order_is_given(tmp_path):
    path = write(tmp_path, plain(truth("2024-02-01", 1), "%d/%m/%Y %H:%M"))
    said = refused(read_series, path)
    assert "row 2" in said and "'01/02/2024 00:00'" in said and "date_order" in said
    assert read_series(path, date_order="day-first").index[0].month == 2
    assert read_series(path, date_order="month-first").index[0].month == 1


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_consecutive_days_settle_the_order(tmp_path, form):
    expected = truth("2024-02-01", 3)
    series = read_series(write(tmp_path, plain(expected, form)))
    assert_same(series, expected)
    assert noted(series, "consecutive")


def test_twelve_days_cannot_be_told_from_twelve_months(tmp_path):
    assert "date_order" in refused(
        read_series, write(tmp_path, plain(truth("2024-01-01", 12)[::24], "%m/%d/%Y"))
    )


def test_the_user_may_say_that_stamps_are_ends(tmp_path):
    assert_same(read_series(write(tmp_path, plain(SERIES)), stamps="end"), SERIES.shift(freq="-1h"))


def test_drifting_minutes_are_moved_onto_the_hour(tmp_path):
    drifting = SERIES.set_axis(
        [t + timedelta(minutes=5 + i // 24 * 10) for i, t in enumerate(SERIES.index)]
    )
    series = read_series(write(tmp_path, plain(drifting)))
    assert_same(series, SERIES)
    assert noted(series, "moved by up to 1,500 seconds")


def test_half_hours_in_utc_stay_where_they_are(tmp_path):
    expected = truth("2024-02-28", 2, "Asia/Kolkata").tz_convert("UTC")
    assert_same(read_series(write(tmp_path, plain(expected, "%FT%TZ"))), expected)


@pytest.mark.parametrize("header", ["start", "end"])
def test_a_market_may_move_from_hours_to_quarters(tmp_path, header):
    hours, quarters = truth("2025-09-29", 2), truth("2025-10-01", 1, minutes=15)
    written = (
        [hours, quarters]
        if header == "start"
        else [hours.shift(freq="h"), quarters.shift(freq="15min")]
    )
    series = read_series(write(tmp_path, plain(pd.concat(written), header=f"{header},price")))
    assert series.index[0] == hours.index[0] and series.attrs["step_minutes"] == 15
    assert series.tolist() == [*hours.repeat(4), *quarters]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2.5\n\n4.5\n1.0\n",
        "MW\n1,5\n2,5\nn/a\n4,5\n1\n",
        "n,MW\n1,1.5\n2,2.5\n3,\n4,4.5\n5,1\n",
    ],
)
def test_a_bare_column_needs_its_start(tmp_path, text):
    path = write(tmp_path, text)
    assert "`start`" in refused(read_series, path)
    series = read_series(path, start="2024-07-01", step_minutes=30, timezone="Europe/Paris")
    index = pd.date_range("2024-06-30 22:00Z", periods=5, freq="30min")
    assert_same(series, pd.Series([1.5, 2.5, 3.5, 4.5, 1.0], index))


def test_a_bare_year_of_hours_is_read_with_a_warning(tmp_path):
    series = read_series(write(tmp_path, "1\n2\n" * 4380))
    assert len(series) == 8760 and noted(series, "no dates")


def test_a_start_does_not_overrule_dates(tmp_path):
    assert "its own dates" in refused(
        read_series, write(tmp_path, plain(SERIES)), start="2020-01-01"
    )


def test_a_year_is_cut_by_local_time(tmp_path):
    expected = truth("2023-12-31", 2, "Europe/Berlin")
    path = write(tmp_path, plain(expected, "%FT%T%z"))
    assert_same(read_series(path, year=2024), expected[24:])
    assert "covers 2023 to 2024" in refused(read_series, path, year=2019)


def test_hours_counted_across_days_are_not_taken_for_half_hours(tmp_path):
    rows = (f"{t:%F},{n},{v}" for n, (t, v) in enumerate(SERIES.items(), 1))
    assert "row 27" in refused(read_series, write(tmp_path, lines("date,hour,price", rows)))


@pytest.mark.parametrize("header", ["", "MW\n"])
def test_a_missing_first_value_keeps_its_place(tmp_path, header):
    series = read_series(write(tmp_path, header + "n/a\n1.5\n2.5\n"), start="2024-07-01")
    assert series.index.hour.tolist() == [1, 2]

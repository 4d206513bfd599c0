import pytest

from tests.inputs.samples import assert_same, lines, noted, plain, refused, truth, write
from ucsim.inputs import read_series

SERIES = truth("2024-05-01", 10)


def without(first, count):
    return SERIES.drop(SERIES.index[first : first + count])


def test_a_short_gap_is_interpolated_with_a_warning(tmp_path):
    series = read_series(write(tmp_path, plain(without(30, 3))))
    assert_same(series, SERIES)
    assert noted(
        series, "3 missing intervals are filled by interpolation, starting at 2024-05-02 06:00"
    )


@pytest.mark.parametrize("cell", ["", "-", "n/a", "NaN", "#N/A"])
def test_a_missing_value_is_a_gap(tmp_path, cell):
    series = read_series(write(tmp_path, plain(SERIES).replace(",0.75\n", f",{cell}\n")))
    assert_same(series, SERIES)
    assert noted(series, "1 missing interval")


def test_a_missing_day_repeats_the_day_before(tmp_path):
    series = read_series(write(tmp_path, plain(without(48, 24))))
    assert series.iloc[48:72].tolist() == SERIES.iloc[24:48].tolist()
    assert noted(series, "24 missing intervals are filled from the day before")


def test_a_longer_gap_is_refused_unless_skipped_or_filled(tmp_path):
    path = write(tmp_path, plain(without(48, 25)))
    said = refused(read_series, path)
    assert "2024-05-03 00:00 to 2024-05-04 01:00: a gap of 25 hours" in said and "`gaps`" in said
    skipped = read_series(path, gaps="skip")
    assert_same(skipped, without(48, 25))
    assert noted(skipped, "25 missing intervals are skipped")
    assert read_series(path, gaps="fill").iloc[72] == SERIES.iloc[24]
    assert len(read_series(path, max_gap_hours=25)) == 240


def test_no_gap_is_filled_if_the_user_allows_none(tmp_path):
    assert "a gap of 1 hours" in refused(
        read_series, write(tmp_path, plain(without(5, 1))), max_gap_hours=0
    )


def test_a_file_of_peak_hours_is_not_filled_into_whole_days(tmp_path):
    path = write(tmp_path, plain(SERIES.between_time("07:00", "22:00")))
    assert "over a quarter" in refused(read_series, path)


def test_a_repeated_hour_given_once_is_filled(tmp_path):
    expected = truth("2023-11-04", 3, "America/Chicago")
    once = expected[~expected.index.tz_localize(None).duplicated()]
    series = read_series(write(tmp_path, plain(once, header="time,LZ_WEST")))
    assert_same(series, expected)
    assert noted(series, "1 missing interval")


def test_two_values_for_one_interval_need_a_decision(tmp_path):
    path = write(tmp_path, plain(SERIES) + "2024-05-01 01:00,10.25\n")
    said = refused(read_series, path)
    assert "row 242: 2024-05-01 01:00 has two values, -3.75 and 10.25 (the first in row 3)" in said
    chosen = [read_series(path, duplicates=how).iloc[1] for how in ("first", "last", "mean")]
    assert chosen == [-3.75, 10.25, 3.25]


def test_daily_values_carry_over_weekends(tmp_path):
    series = read_series(write(tmp_path, lines("Date,Price", ["2024-05-06,3", "2024-05-03,2"])))
    assert series.tolist() == [2, 2, 2, 3] and series.attrs["step_minutes"] == 1440

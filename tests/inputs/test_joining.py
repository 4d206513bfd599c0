import pytest

from tests.inputs.samples import assert_same, noted, plain, refused, truth, write
from ucsim.inputs import join_series, read_series


@pytest.fixture
def read(tmp_path):
    def call(series, name, **layout):
        return read_series(write(tmp_path, plain(series, **layout), name))

    return call


def test_series_are_joined_on_time_and_what_is_lost_is_noted(read):
    long = truth("2024-05-01", 3)
    joined = join_series({"a": read(long, "a.csv"), "b": read(long[30:] * 2, "b.csv")})
    assert_same(joined["a"], long[30:])
    assert_same(joined["b"], long[30:] * 2)
    assert noted(joined, "30 of 72 intervals of a (a.csv) are left out")


def test_an_hourly_value_holds_for_its_quarters():
    hours, quarters = truth("2024-05-01", 1), truth("2024-05-01", 1, minutes=15)
    joined = join_series({"reserves": hours.to_frame("spinning"), "energy": quarters})
    assert_same(joined["energy"], quarters)
    assert joined["spinning"].tolist() == hours.repeat(4).tolist()


def test_a_skipped_gap_stays_a_gap():
    whole = truth("2024-05-01", 1)
    holed = whole.drop(whole.index[5:9])
    assert_same(join_series({"a": whole, "b": holed})["a"], holed)


def test_a_daily_value_holds_for_a_local_day_of_25_hours(read):
    hours = truth("2023-11-04", 3, "America/Chicago")
    days = read(truth("2023-11-04", 3)[::24], "days.csv", form="%F")
    joined = join_series({"day": days, "hour": hours})
    assert joined["day"].value_counts(sort=False).tolist() == [24, 25, 24]


def test_no_overlap_is_refused_with_both_periods(read):
    parts = {
        "energy": read(truth("2024-05-01", 1), "a.csv"),
        "reserves": read(truth("2023-05-01", 1), "b.csv"),
    }
    said = refused(join_series, parts)
    assert "energy (a.csv) covers 2024-05-01 00:00 to 2024-05-02 00:00" in said
    assert "reserves (b.csv) covers 2023-05-01" in said


@pytest.mark.parametrize("first_day", ["2023-01-10", "2023-07-10", "2023-03-11", "2023-11-04"])
def test_a_file_of_unknown_zone_takes_its_partners(read, first_day):
    local = truth(first_day, 3, "America/New_York")
    joined = join_series(
        {"a": read(local, "a.csv"), "b": read(local, "b.csv", header="time (EPT),price")}
    )
    assert_same(joined["a"], local)
    assert_same(joined["b"], local)
    assert joined.attrs["timezone"] == "America/New_York"
    assert noted(joined, "a (a.csv) is taken to be in America/New_York")


def test_a_clock_that_cannot_be_its_partners_is_refused(read):
    parts = {
        "a": read(truth("2023-03-11", 3), "a.csv"),
        "b": truth("2023-03-11", 3, "America/New_York"),
    }
    assert "a (a.csv): its time zone is not known" in refused(join_series, parts)

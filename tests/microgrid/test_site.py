import pandas as pd
import pytest

from ucsim.errors import InputError
from ucsim.microgrid import WeatherAndLoad


def write(folder, name, values, start="2021-03-01", step="h"):
    time = pd.date_range(start, periods=len(values), freq=step, name="time")
    pd.Series(values, time, name=name).to_csv(folder / f"{name}.csv")
    return f"{name}.csv"


def read(folder, **settings):
    series = WeatherAndLoad(**settings)
    return series.read(series.files(folder))


def test_without_files_it_is_a_labelled_year_with_the_mean_and_peak_asked_for(tmp_path):
    site = read(tmp_path, synthetic_load={"mean_kw": 100, "peak_kw": 300})
    assert (len(site.time), site.step_hours, site.years) == (35_040, 0.25, 1)
    assert (site.load_kw.mean(), site.load_kw.max()) == pytest.approx((100, 300), rel=0.002)
    assert site.ambient_k[site.month == 7].mean() > site.ambient_k[site.month == 1].mean() + 15
    assert [note.endswith("synthetic.") for note in site.notes] == [True] * 3


def test_files_are_joined_by_time_and_the_rest_is_made_to_match(tmp_path):
    load = write(tmp_path, "load", [0.1, 0.2, 0.3, 0.4])
    temperature = write(tmp_path, "temperature", [1.0, 2, 3, 4], start="2021-03-01 02:00")
    site = read(tmp_path, load=load, load_unit="MW", temperature=temperature)
    assert site.load_kw == pytest.approx([300, 400])
    assert site.ambient_k == pytest.approx([274.15, 275.15])
    assert len(site.wind) == 2
    assert "yearly figures are scaled up" in site.notes[-1]


def test_files_with_different_steps_keep_their_energy(tmp_path):
    load = write(tmp_path, "load", [100.0, 200, 300, 400, 500, 600], step="30min")
    site = read(tmp_path, load=load, temperature=write(tmp_path, "temperature", [1.0, 2, 3]))
    assert site.load_kw.sum() * site.step_hours == pytest.approx(1050)


@pytest.mark.parametrize(
    ("step_minutes", "load_kw"),
    [(30, [10, 10, 40, 40, 70, 70, 20, 20]), (120, [25, 45]), (90, [20, 60])],
)
def test_the_step_can_be_changed(tmp_path, step_minutes, load_kw):
    load = write(tmp_path, "load", [10.0, 40, 70, 20])
    site = read(tmp_path, load=load, step_minutes=step_minutes)
    assert (site.load_kw, site.step_hours) == (pytest.approx(load_kw), step_minutes / 60)


def test_months_go_by_the_local_clock(tmp_path):
    load = write(tmp_path, "load", [1.0, 2, 3], start="2021-04-30 22:00")
    site = read(tmp_path, load={"file": load, "timezone": "America/Anchorage"})
    assert site.month.tolist() == [4, 4, 5]


def test_series_that_do_not_overlap_are_refused(tmp_path):
    load = write(tmp_path, "load", [1.0, 2, 3], start="2016-01-01")
    temperature = write(tmp_path, "temperature", [1.0, 2, 3], start="2008-01-01")
    with pytest.raises(InputError, match="no time in common") as refusal:
        read(tmp_path, load=load, temperature=temperature)
    assert "2016" in str(refusal.value) and "2008" in str(refusal.value)


@pytest.mark.parametrize(("unit", "values"), [("K", [283.15, 293.15]), ("F", [50.0, 68.0])])
def test_temperatures_in_another_unit_are_refused_until_it_is_named(tmp_path, unit, values):
    temperature = write(tmp_path, "temperature", values)
    with pytest.raises(InputError, match=f"unit may be wrong. Set temperature_unit: {unit}"):
        read(tmp_path, temperature=temperature)
    site = read(tmp_path, temperature=temperature, temperature_unit=unit)
    assert site.ambient_k == pytest.approx([283.15, 293.15])


def test_celsius_is_refused_as_kelvin_and_doubted_as_fahrenheit(tmp_path):
    temperature = write(tmp_path, "temperature", [6.0, 20.0])
    with pytest.raises(InputError, match="Set temperature_unit: C"):
        read(tmp_path, temperature=temperature, temperature_unit="K")
    notes = read(tmp_path, temperature=temperature, temperature_unit="F").notes
    assert any("Check temperature_unit" in note for note in notes)


@pytest.mark.parametrize(
    ("values", "step_minutes", "message"),
    [
        ([5.0, -2.0, 3.0], None, "01:00 UTC: the load is -2 kW"),
        ([0.0, 0.0, 0.0], None, "zero throughout"),
        ([1.0, 2.0, 3.0], 1440, "less than two whole steps"),
    ],
)
def test_a_load_that_cannot_be_run_is_refused(tmp_path, values, step_minutes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, load=write(tmp_path, "load", values), step_minutes=step_minutes)


def test_too_many_steps_are_refused(tmp_path):
    days = write(tmp_path, "load", [float(day % 7) for day in range(1500)], step="D")
    with pytest.raises(InputError, match="2,160,000 steps, and the limit is 2,000,000"):
        read(tmp_path, load=days, step_minutes=1)

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ucsim.errors import InputError
from ucsim.settings import parse
from ucsim.wind import SyntheticWind, WindSource

YEAR = pd.date_range("2021-01-01", periods=8760, freq="h", tz="UTC")


def measured(folder, speeds, **settings):
    pd.Series(speeds, YEAR[: len(speeds)].rename("time"), name="mast").to_csv(folder / "wind.csv")
    source = WindSource(speed="wind.csv", **{"measured_height_m": 80} | settings)
    return source, source.files(folder)


def test_measured_speeds_are_converted_sheared_and_put_through_the_curve(tmp_path):
    (tmp_path / "curve.csv").write_text("speed,power\n0,0\n20,100\n25,100\n")
    source, files = measured(
        tmp_path,
        [9.0, 18.0, 54.0],
        speed_unit="km/h",
        measured_height_m=5,
        shear_exponent=0.25,
        power_curve="curve.csv",
    )
    assert source.output(files, YEAR).tolist() == pytest.approx([0.25, 0.5, 0])


@pytest.mark.parametrize(("repeats", "warned"), [(5, False), (6, True)])
def test_six_hours_of_one_value_draw_a_warning(tmp_path, repeats, warned):
    source, files = measured(tmp_path, [*np.arange(3.0, 21), *[0.4] * repeats])
    notes = " ".join(source.output(files, YEAR).attrs["notes"])
    assert ("flat-lined" in notes) == ("25.0% of the time" in notes) == warned


@pytest.mark.parametrize(
    ("speeds", "message"),
    [([5.0, -3.0, 6.0], "01:00 UTC: -3 m/s is not"), ([30.0, 25.0, 35.0], "mean of 30.0 m/s")],
)
def test_impossible_speeds_are_refused(tmp_path, speeds, message):
    source, files = measured(tmp_path, speeds)
    with pytest.raises(InputError, match=message):
        source.output(files, YEAR)


def test_a_file_of_speeds_needs_its_height():
    with pytest.raises(InputError, match="measured_height_m is needed"):
        parse(WindSource, {"speed": "wind.csv"}, "study.yaml")


def test_without_files_the_wind_is_synthetic_and_says_so():
    source = WindSource()
    output = source.output(source.files(Path()), YEAR)
    assert output.attrs["notes"] == ["The wind speeds are synthetic."]
    assert 0.25 < output.mean() < 0.45


def test_synthetic_speeds_depend_on_the_seed_alone():
    first, again, other = (SyntheticWind(seed=seed).speeds(YEAR) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("steps_per_hour", [1, 4])
def test_synthetic_speeds_have_the_mean_spread_and_persistence_asked_for(steps_per_hour):
    step = pd.Timedelta(hours=1) / steps_per_hour
    index = pd.date_range("2001", "2011", freq=step, tz="UTC")
    wind = SyntheticWind(mean_m_per_s=8, weibull_shape=2, persistence_hours=10, seasonal_swing=0)
    speeds = wind.speeds(index)
    assert speeds.mean() == pytest.approx(8)
    assert speeds.std() / 8 == pytest.approx(np.sqrt(4 / np.pi - 1), rel=0.03)
    assert speeds.autocorr(10 * steps_per_hour) == pytest.approx(np.exp(-1), abs=0.04)


def test_synthetic_winters_are_windier():
    speeds = SyntheticWind(seasonal_swing=0.3, persistence_hours=2).speeds(YEAR)
    assert speeds["2021-01"].mean() / speeds["2021-07"].mean() == pytest.approx(1.3 / 0.7, rel=0.15)

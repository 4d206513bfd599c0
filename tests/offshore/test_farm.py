import pandas as pd
import pytest

from ucsim.errors import InputError
from ucsim.offshore.farm import WindFarm, coverage_notes
from ucsim.settings import parse


def output_of(tmp_path, values, **settings):
    times = pd.date_range("2021-01-01", periods=len(values), freq="h", tz="UTC")
    pd.DataFrame({"time": times, "value": values}).to_csv(tmp_path / "wind.csv", index=False)
    farm = WindFarm(**({"power": "wind.csv"} if "speed" not in settings else {}), **settings)
    return farm.output_mw(farm.files(tmp_path))


def test_speeds_become_the_whole_farms_output(tmp_path):
    output = output_of(tmp_path, [1, 20, 30], speed="wind.csv", measured_height_m=80)
    assert output.tolist() == pytest.approx([0, 200, 0], abs=0.01)


def test_an_idle_farms_own_use_is_taken_as_zero(tmp_path):
    output = output_of(tmp_path, [150, -1, 20])
    assert output.tolist() == [150, 0, 20]
    assert "1 slightly negative" in " ".join(output.attrs["notes"])


def test_speeds_given_as_power_are_warned_of(tmp_path):
    assert "use wind.speed" in " ".join(output_of(tmp_path, [5, 12, 9]).attrs["notes"])


@pytest.mark.parametrize(
    ("values", "message"),
    [([10, 150_000, 0], r"wind.csv, 2021-01-01 01:00 UTC.*in MW"), ([0, 0, 0], "no output")],
)
def test_what_cannot_be_the_farms_output_is_refused(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        output_of(tmp_path, values)


def test_two_sources_are_refused():
    with pytest.raises(InputError, match="not both"):
        parse(WindFarm, {"power": "a.csv", "speed": "b.csv", "measured_height_m": 80}, "study")


def test_short_and_broken_series_are_warned_of():
    year = WindFarm().output_mw({})
    assert coverage_notes(year) == []
    assert "from 2.0 days" in coverage_notes(year[:48])[0]
    assert "10 missing hours" in coverage_notes(year.drop(year.index[100:110]))[0]

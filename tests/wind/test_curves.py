import numpy as np
import pytest

from ucsim.errors import InputError
from ucsim.wind import GenericTurbine, read_power_curve, speed_at_height

POW = ["A 200 kW turbine", 30, 4, 20, 3.5, 0, 0, 0, 20, 50, 100, *[200] * 14, *[0] * 10, "Notes"]


def write(folder, text, name="curve.csv", encoding="utf-8"):
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


def quoted(lines):
    return "\r\n".join(f'"{line}"' for line in lines)


def test_sixteen_times_the_height_doubles_the_speed_at_an_exponent_of_a_quarter():
    assert speed_at_height(5.0, 5, 80, 0.25) == pytest.approx(10)


def test_a_steady_generic_turbine_follows_the_cube_law_between_its_cut_speeds():
    turbine = GenericTurbine(
        specific_power_w_per_m2=245, power_coefficient=0.4, turbulence_intensity=0
    )
    assert turbine.curve()([2.9, 5, 10, 25, 25.1]) == pytest.approx([0, 0.125, 1, 1, 0])


def test_turbulence_lifts_the_foot_of_the_curve_and_rounds_its_knee():
    steady, gusty = (GenericTurbine(turbulence_intensity=i).curve() for i in (0, 0.1))
    assert gusty(5) / steady(5) == pytest.approx(1 + 3 * 0.1**2, rel=1e-3)
    assert gusty(11) < steady(11) == 1


def test_a_table_is_sorted_interpolated_and_cut_off(tmp_path):
    text = "Power coefficient,Wind Speed [m/s],Power [kW]\n0.3,12,400\n0,2,-3\n0.4,8,200\n"
    curve = read_power_curve(write(tmp_path, text))
    assert curve([1, 2, 5, 10, 12, 13]) == pytest.approx([0, 0, 0.25, 0.75, 1, 0])
    assert "negative" in curve.notes[0]
    assert "ends at 12 m/s" in curve.notes[1]


@pytest.mark.parametrize(("name", "encoding"), [("a.pow", "cp1252"), ("a.txt", "utf-16")])
def test_a_pow_file_is_told_by_its_content_and_keeps_its_cut_speeds(tmp_path, name, encoding):
    curve = read_power_curve(write(tmp_path, quoted(POW), name, encoding))
    assert curve([3.4, 4, 5.5, 20, 20.1]) == pytest.approx([0, 0.1, 0.375, 1, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("height,power\n1,2\n3,4\n", "no column of speed"),
        ("speed,power a,power b\n1,2,3\n3,4,5\n", "several columns of power"),
        ("speed,power\n3,0\n4,much\n5,9\n", "row 3.*'much' is not a number"),
        ("speed,power\n3,0\n4,0\n", "some power above zero"),
        ("speed,power\n3,0\n4,5\n4,6\n", "two powers at 4 m/s"),
        ("speed,power\n10,0\n90,5\n", "speeds run from 10 to 90"),
        ("speed (mph),power\n10,0\n50,5\n", "not in m/s"),
        (quoted(POW[:12]), "line 13: a number is missing"),
        (quoted([*POW[:3], 3, 20, *POW[5:]]), "cut-out 3 m/s is not above"),
    ],
)
def test_a_bad_curve_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_power_curve(write(tmp_path, text))


@pytest.mark.parametrize(
    ("name", "speed", "fraction"),
    [
        ("DOE_GE_1.5MW_77.csv", 7.04, 513.9 / 1512),
        ("NPS100C-21_100kW_20.7.csv", 8, 0.41),
        ("NREL_Reference_5MW_126.csv", 7, 1187.18 / 5000),
        ("Enercon_E33_330kW.pow", 8, 138 / 335),
        ("GE_1.5xle_1.5MW.pow", 8, 884 / 1500),
    ],
)
def test_published_curves_are_read_as_they_are(data, name, speed, fraction):
    assert read_power_curve(data / "turbines" / name)(speed) == pytest.approx(fraction, rel=1e-3)


def test_the_generic_curve_yields_about_what_the_reference_turbine_does(data):
    reference = read_power_curve(data / "turbines" / "NREL_Reference_5MW_126.csv")
    generic = GenericTurbine(specific_power_w_per_m2=5e6 / (np.pi * 63**2)).curve()
    speeds = 8.5 * np.random.default_rng(0).weibull(2, 20_000)
    assert generic(speeds).mean() == pytest.approx(reference(speeds).mean(), rel=0.06)

import numpy as np
import pytest

from ucsim.errors import InputError
from ucsim.offshore.storage_cost.tanks import AirTanks, blow_down
from ucsim.settings import parse


def test_the_platform_holds_and_charges_as_published():
    assert AirTanks().usable_standard_m3 == pytest.approx(667_328, rel=0.01)
    assert AirTanks().charging_hours == pytest.approx(32, rel=0.01)
    assert AirTanks(count=150).charging_hours == pytest.approx(AirTanks().charging_hours / 2)


def test_with_no_heat_from_the_wall_the_air_follows_its_isentrope():
    run = blow_down(AirTanks(inside_w_per_m2_k=0), 500)
    assert run.pressure_bar[[0, -1]] == pytest.approx([83.75, 14.8])
    assert run.air_c + 273.15 == pytest.approx(285.95 * (run.pressure_bar / 83.75) ** (2 / 7), 1e-5)


def test_with_perfect_heat_transfer_the_air_stays_at_ambient():
    tanks = AirTanks(inside_w_per_m2_k=1e6)
    run = blow_down(tanks, 1e6)
    assert run.air_c == pytest.approx(12.8, abs=0.01)
    assert run.hours[-1] == pytest.approx(6.27, rel=1e-4)
    air_kg = 300 * 32.6 * (83.75 - 14.8) * 1e5 / (287.05 * 285.95)
    assert run.preheat_mwh == pytest.approx(air_kg * 1004.7 * (121 - 12.8) / 3.6e9, rel=1e-3)


def test_water_keeps_the_air_warmer_but_saves_little_heat():
    wet, dry = blow_down(AirTanks(), 500), blow_down(AirTanks(), 10)
    assert np.all(np.interp(dry.hours, wet.hours, wet.air_c)[10:] > dry.air_c[10:])
    assert (wet.preheat_mwh, dry.preheat_mwh) == pytest.approx((25.6, 26.0), rel=0.02)


@pytest.mark.parametrize("given", [{"empty_bar": 90}, {"volume_m3": 1}])
def test_impossible_tanks_are_refused(given):
    with pytest.raises(InputError, match=next(iter(given))):
        parse(AirTanks, given, "study")

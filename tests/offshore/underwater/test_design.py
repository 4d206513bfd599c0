from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.offshore.underwater.sites import designed, enthalpy_j_per_kg
from ucsim.errors import InfeasibleError
from ucsim.offshore.underwater.charging import charge_at_load
from ucsim.offshore.underwater.part_load import interpolate_inflows, solve_inflows
from ucsim.offshore.underwater.settings import Tanks


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        ("San Pietro", (68.9, 61.45, 8.33, 10.0, 40.05, 33.6, 0.688)),
        ("Catanzaro", (105.6, 97.3, 5.90, 6.33, 79.7, 56.7, 0.696)),
        ("Trapani", (132.5, 77.25, 3.55, 3.74, 65.65, 69.4, 1.068)),
    ],
)
def test_the_three_sites(site, expected):
    design = designed(site)
    bar = {name: air.pressure_pa / 1e5 for name, air in design.cycle().items()}
    found = (
        design.charging.train.flow_kg_per_s,
        bar["Compressor outlet"],
        bar["Cooled by water"] - bar["In the tanks"],
        bar["In the tanks"] - bar["Back ashore"],
        bar["Turbine inlet"],
        design.discharging.power_mw,
        design.pipe.outer_diameter_m,
    )
    assert found == pytest.approx(expected, rel=0.01)


def test_san_pietros_heat_duties_wall_and_tanks():
    design = designed()
    assert design.charging.heat_mw == pytest.approx([23.4, 15.3, 3.7], rel=0.01)
    assert round(design.pipe.wall_m, 3) == 0.007
    assert [design.tank_count(Tanks(kind=kind)) for kind in ("bags", "caissons")] == [3, 19]


@pytest.mark.parametrize("load", [0.25, 0.6, 1.0])
def test_the_shaft_work_all_goes_into_heat_or_the_air(load):
    design = designed()
    state = charge_at_load(design.hardware, design.charging.train, design.exchangers, load)
    train = state.train
    kept_j_per_kg = enthalpy_j_per_kg(state.cooled[-1]) - enthalpy_j_per_kg(train.intake)
    found_mw = train.intercooler_mw + sum(state.heat_mw) + train.flow_kg_per_s * kept_j_per_kg / 1e6
    assert found_mw == pytest.approx(0.95 * 50 * load, rel=1e-6)
    assert train.outlet.temperature_c == pytest.approx(625)


def test_part_load_at_full_power_is_the_design_point():
    design = designed()
    expected = [design.turbine_kg_per_hour, *design.charging.heat_mw]
    assert solve_inflows(design, np.ones(1))[0] == pytest.approx(expected, rel=1e-6)


def test_the_table_stays_close_to_the_thermodynamics():
    design, loads = designed(), np.random.default_rng(0).uniform(0.25, 1, 12)
    assert interpolate_inflows(design, loads) == pytest.approx(
        solve_inflows(design, loads), rel=0.002
    )


def test_a_poorer_part_load_curve_stores_less_air():
    poor = designed(changes={"compressor.part_load": [[0.5, 0.85], [1, 1]]})
    half = np.array([0.5])
    assert solve_inflows(poor, half)[0, 0] < 0.95 * solve_inflows(designed(), half)[0, 0]


def test_machines_above_the_tanks_need_only_a_riser():
    assert designed(changes={"site.distance_km": 0}).pipe.length_m == 500


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipeline.bore_m": 0.35}, "too narrow.*0.35 m.*tanks' 51.3 bar"),
        ({"pipeline.bore_m": 0.05}, "too narrow.*charging"),
        ({"site.depth_m": 2000}, r"turbine outlet is at -?\d.* below the 5 C"),
        ({"site.depth_m": 150, "site.distance_km": 1}, "too shallow"),
        ({"pipeline.roughness_m": 0.01}, "friction correlation.*roughness over bore is 0.02"),
        ({"compressor.power_mw": 0.01}, "friction correlation.*Reynolds number"),
        ({"pipeline.allowed_stress_mpa": 50}, "thin-wall"),
    ],
)
def test_what_stands_in_the_way_is_named(changes, message):
    with pytest.raises(InfeasibleError, match=message):
        designed(changes=changes)


def test_a_shallow_site_works_with_cooler_salt():
    changes = {"site.depth_m": 150, "site.distance_km": 1, "heat.salt_hot_c": 350}
    assert 0.5 < designed(changes=changes).round_trip_efficiency < 0.75


RANGES = {
    "site.depth_m": (1, 3000),
    "site.distance_km": (0, 200),
    "site.air_c": (-30, 50),
    "compressor.power_mw": (0.01, 500),
    "compressor.efficiency": (0.5, 1),
    "compressor.intercooler_pinch_k": (1, 50),
    "compressor.intercooler_pressure_loss": (0, 0.1),
    "turbine.flow_ratio": (0.1, 10),
    "heat.salt_hot_c": (300, 700),
    "heat.pinch_k": (1, 100),
    "heat.pressure_loss": (0, 0.1),
    "pipeline.bore_m": (0.001, 3),
}


@settings(max_examples=60)
@given(st.fixed_dictionaries({}, optional={k: st.floats(*ends) for k, ends in RANGES.items()}))
def test_any_plant_is_physical_or_says_why_not(changes):
    with suppress(InfeasibleError):
        design = designed(changes=changes)
        assert design.discharging.power_mw > 0
        assert design.round_trip_efficiency < 1
        assert (solve_inflows(design, np.array([0.25])) >= 0).all()

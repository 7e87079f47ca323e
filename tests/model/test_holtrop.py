"""The worked examples of Holtrop & Mennen (1982) and Holtrop (1984).

The figures come from public transcriptions of the papers, not from the printed originals.
"""

import numpy as np
import pytest

from wakemeter.model.basics import GRAVITY_M_S2, KNOT_M_S, Water
from wakemeter.model.hull import Hull
from wakemeter.model.resistance import resistance

SEA = Water(density_kg_m3=1025, viscosity_m2_s=1.1883e-6)
SHIP_1982 = Hull(
    205,
    32,
    10,
    block_coefficient=37500 / (205 * 32 * 10),
    midship_coefficient=0.98,
    waterplane_coefficient=0.75,
    lcb_percent=-0.75,
    transom_area_m2=16,
    bulb_area_m2=20,
    bulb_height_m=4,
    appendage_area_m2=50,
    appendage_factor=1.5,
    stern_shape=10,
)
SHIP_1984 = Hull(
    50,
    12,
    3.2,
    block_coefficient=900 / (50 * 12 * 3.2),
    midship_coefficient=0.78,
    waterplane_coefficient=0.8,
    lcb_percent=-4.5,
    forward_draught_m=3.1,
    transom_area_m2=10,
    appendage_area_m2=50,
    appendage_factor=3,
    entrance_angle_deg=25,
)
SPEEDS_1984_M_S = np.array([25, 27, 29, 31, 33, 35]) * KNOT_M_S
TOTALS_1984_KN = [662, 715, 756, 807, 864, 925]


def test_1982_coefficients():
    form, waves = SHIP_1982.form, SHIP_1982.waves
    assert (form.run_length_m, form.wetted_area_m2, form.entrance_angle_deg) == pytest.approx(
        (81.385, 7381.45, 12.08), rel=1e-3
    )
    assert (waves.c1, waves.c2, waves.c5, waves.m1, waves.wavelength) == pytest.approx(
        (1.398, 0.7595, 0.9592, -2.1274, 0.6513), rel=1e-3
    )


def test_1982_forces():
    forces = resistance(SHIP_1982, 25 * KNOT_M_S, None, water=SEA)
    # The form factor was revised in 1984, so friction is compared without it.
    assert forces.viscous_kn / SHIP_1982.form.form_factor == pytest.approx(869.63, rel=1e-3)
    assert forces.appendage_kn == pytest.approx(8.83, rel=1e-3)
    assert forces.wave_kn == pytest.approx(557.11, rel=0.01)
    assert forces.bulb_kn == pytest.approx(0.049, abs=5e-4)
    assert forces.transom_kn == 0
    assert forces.correlation_kn == pytest.approx(221.98, rel=0.01)
    assert forces.total_kn == pytest.approx(1793.26, rel=0.015)


def test_1984_coefficients():
    form, waves = SHIP_1984.form, SHIP_1984.waves
    assert (form.run_length_m, form.wetted_area_m2, form.form_factor) == pytest.approx(
        (14.1728, 584.9, 1.297), rel=1e-3
    )
    assert (waves.c17, waves.c5, waves.m3, waves.wavelength) == pytest.approx(
        (1.4133, 0.7329, -2.0298, 0.744), rel=1e-3
    )


def test_1984_forces():
    forces = resistance(SHIP_1984, SPEEDS_1984_M_S, None, water=SEA)
    assert forces.wave_kn == pytest.approx([475, 512, 539, 564, 590, 618], abs=0.6)
    assert forces.appendage_kn == pytest.approx([21, 24, 28, 31, 35, 39], abs=0.6)
    assert forces.transom_kn == pytest.approx([25, 16, 2, 0, 0, 0], abs=0.6)
    assert forces.total_kn == pytest.approx(TOTALS_1984_KN, rel=0.015)


def test_waves_run_straight_from_the_slow_formula_to_the_fast():
    froude = np.array([0.3999, 0.40, 0.475, 0.55, 0.5501])
    speeds = froude * np.sqrt(GRAVITY_M_S2 * 50)
    before, slow, middle, fast, after = resistance(SHIP_1984, speeds, None).wave_kn
    assert middle == pytest.approx((slow + fast) / 2)
    assert (before, after) == pytest.approx((slow, fast), rel=0.005)

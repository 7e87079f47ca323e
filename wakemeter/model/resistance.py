"""Calm-water resistance: Holtrop (1984), with Zeng's (2018) friction and Karpov's speed.

The total is R_F·(1 + k1) + R_APP + R_W + R_TR + R_A + R_B. Friction uses the ship's speed, and the
last four terms Karpov's, as in Segers (2021). It assumes one clean hull sailing straight and
steadily in wide water, with no wind.
"""

import math
from dataclasses import dataclass

import numpy as np

from wakemeter.model import karpov
from wakemeter.model.basics import FRESH_WATER, GRAVITY_M_S2, Floats, Values, Water
from wakemeter.model.hull import Hull

# The friction lines are singular near standstill.
MIN_SPEED_M_S = 0.2

# Holtrop has one wave formula up to the first Froude number and another from the second.
_SLOW_FROUDE = 0.40
_FAST_FROUDE = 0.55


@dataclass(frozen=True)
class Resistance:
    """The six forces that add up to the total, and the two coefficients that depth changes."""

    viscous_kn: Floats  # friction times the form factor
    appendage_kn: Floats
    wave_kn: Floats
    transom_kn: Floats
    correlation_kn: Floats
    bulb_kn: Floats
    friction_coefficient: Floats
    karpov_ratio: Floats

    @property
    def total_kn(self) -> Floats:
        return (
            self.viscous_kn
            + self.appendage_kn
            + self.wave_kn
            + self.transom_kn
            + self.correlation_kn
            + self.bulb_kn
        )


def resistance(
    hull: Hull,
    speed_m_s: Values,
    depth_m: Values | None,
    *,
    water: Water = FRESH_WATER,
    shallow_water_factor: Values = 1.0,
) -> Resistance:
    """Resistance at a speed through the water. A depth of None gives Holtrop's deep-water method.

    `shallow_water_factor` is Slagter's β, which scales the Karpov speed. The result is NaN below
    MIN_SPEED_M_S, aground, and from the critical speed √(g·h) up.
    """
    speed = np.asarray(speed_m_s, dtype=np.float64)
    speed = np.where((speed >= MIN_SPEED_M_S) & (speed < np.inf), speed, np.nan)
    if depth_m is None:
        friction = _ittc_friction(_log_reynolds(hull, speed, water))
        ratio = np.where(np.isnan(speed), np.nan, 1.0)
        wave_speed = speed
    else:
        depth = np.asarray(depth_m, dtype=np.float64)
        depth = np.where(depth > hull.draught_m, depth, np.nan)
        froude = speed / np.sqrt(GRAVITY_M_S2 * depth)
        subcritical = froude < 1
        speed, froude = np.where(subcritical, speed, np.nan), np.where(subcritical, froude, np.nan)
        friction = _zeng_friction(hull, _log_reynolds(hull, speed, water), depth)
        ratio = karpov.speed_ratio(froude, depth / hull.draught_m)
        wave_speed = shallow_water_factor * speed / ratio

    form = hull.form
    density_t_m3 = water.density_kg_m3 / 1000  # tonnes, so that forces come out in kN
    shear_kpa = 0.5 * density_t_m3 * speed * speed * friction
    pressure_kpa = 0.5 * density_t_m3 * wave_speed * wave_speed
    weight_kn = density_t_m3 * GRAVITY_M_S2 * form.volume_m3
    return Resistance(
        viscous_kn=shear_kpa * (form.wetted_area_m2 * form.form_factor),
        appendage_kn=shear_kpa * (form.appendage_area_m2 * hull.appendage_factor),
        wave_kn=weight_kn * _wave_over_weight(hull, wave_speed),
        transom_kn=pressure_kpa * _transom_drag_area_m2(hull, wave_speed),
        correlation_kn=pressure_kpa * (form.wetted_area_m2 * hull.waves.correlation_allowance),
        bulb_kn=density_t_m3 * GRAVITY_M_S2 * _bulb_drag_volume_m3(hull, wave_speed),
        friction_coefficient=friction,
        karpov_ratio=ratio,
    )


def _log_reynolds(hull: Hull, speed_m_s: Floats, water: Water) -> Floats:
    return np.log10(speed_m_s * (hull.length_m / water.viscosity_m2_s))


def _ittc_friction(log_reynolds: Floats) -> Floats:
    """The ITTC friction line, for a flat plate in deep water."""
    return 0.075 / (log_reynolds - 2) ** 2


def _zeng_friction(hull: Hull, log_reynolds: Floats, depth_m: Floats) -> Floats:
    """Zeng et al. (2018): the ITTC line, plus what a flat bottom gains near the bed.

    The gain is taken over Katsui's line, on a bottom of length × beam.
    """
    katsui = 0.0066577 / (log_reynolds - 4.3762) ** (0.042612 * log_reynolds + 0.56725)
    gap = (depth_m - hull.draught_m) / hull.length_m
    bed_effect = 1 + 0.003998 / (log_reynolds - 4.393) * gap**-1.083
    shallow = 0.08169 / (log_reynolds - 1.717) ** 2 * bed_effect

    # Water under the keel runs faster than the ship. The sources switch that off at four
    # draughts; the ramp from four to five is our own, and keeps resistance continuous.
    ratio = depth_m / hull.draught_m
    full_overspeed = 0.4277 * np.exp(np.minimum(ratio, 4.0) ** -0.07634)
    overspeed = 1 + (full_overspeed - 1) * np.minimum(np.maximum(5 - ratio, 0.0), 1.0)

    bottom_share = hull.length_m * hull.beam_m / hull.form.wetted_area_m2
    return np.asarray(
        _ittc_friction(log_reynolds) + (shallow - katsui) * bottom_share * overspeed**2
    )


def _wave_over_weight(hull: Hull, speed_m_s: Floats) -> Floats:
    """Wave resistance over displacement weight, R_W/(ρ·g·∇), after Holtrop (1984)."""
    waves = hull.waves
    froude = speed_m_s / math.sqrt(GRAVITY_M_S2 * hull.length_m)
    slow = _wave_formula(hull, np.minimum(froude, _SLOW_FROUDE), waves.c1, waves.m1)
    if not (froude > _SLOW_FROUDE).any():
        return slow
    # Between the two ranges, a straight line from the end of one to the start of the other. That is
    # recalled, not checked against the paper.
    fast = _wave_formula(hull, np.maximum(froude, _FAST_FROUDE), waves.c17, waves.m3)
    share = np.clip((froude - _SLOW_FROUDE) / (_FAST_FROUDE - _SLOW_FROUDE), 0, 1)
    return np.asarray(slow + share * (fast - slow))


def _wave_formula(hull: Hull, froude: Floats, scale: float, decay: float) -> Floats:
    waves = hull.waves
    # At a crawl m4 vanishes. The floor spares exp() an underflow, which is slow.
    m4 = 0.4 * waves.c15 * np.exp(np.maximum(-0.034 * froude**-3.29, -100.0))
    exponent = decay * froude**-0.9 + m4 * np.cos(waves.wavelength / froude**2)
    return np.asarray(scale * waves.c2 * waves.c5 * np.exp(exponent))


def _transom_drag_area_m2(hull: Hull, speed_m_s: Floats) -> Values:
    """Holtrop's transom drag over the dynamic pressure; zero once it runs dry."""
    area_m2 = hull.form.transom_area_m2
    if area_m2 == 0:
        return 0.0
    immersion_m = 2 * area_m2 / (hull.beam_m * (1 + hull.form.waterplane_coefficient))
    froude = speed_m_s / math.sqrt(GRAVITY_M_S2 * immersion_m)
    return 0.2 * area_m2 * np.maximum(1 - 0.2 * froude, 0.0)


def _bulb_drag_volume_m3(hull: Hull, speed_m_s: Floats) -> Floats:
    """Holtrop's drag of a bulb near the surface, over ρ·g."""
    area_m2, form = hull.bulb_area_m2, hull.form
    if area_m2 == 0:
        return 0 * speed_m_s
    emergence = 0.56 * math.sqrt(area_m2) / (form.forward_draught_m - 1.5 * form.bulb_height_m)
    immersion_m = form.forward_draught_m - form.bulb_height_m - 0.25 * math.sqrt(area_m2)
    froude = speed_m_s / np.sqrt(GRAVITY_M_S2 * immersion_m + 0.15 * speed_m_s**2)
    scale_m3 = 0.11 * math.exp(-3 / emergence**2) * area_m2**1.5
    return np.asarray(scale_m3 * froude**3 / (1 + froude**2))

"""Brake power from fuel flow, and from the engine's own torque as a cross-check."""

import math

import numpy as np

from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Floats
from wakemeter.core.fuels import DIESEL
from wakemeter.core.times import HOUR_S

_BEST_BSFC_G_KWH = 201.0
_UNRATED_KNEE_L_H = 50.0  # PROMINENT's fit to engines of 1000 to 2000 kW
_RATED_KW_PER_KNEE_L_H = 30.0  # own scaling, so that a small engine does not look inefficient


def power_from_fuel_kw(engine: Engine, diesel_g_s: Floats) -> Floats:
    """`diesel_g_s` is the flow of diesel with the same energy as the fuel burnt."""
    fuel_g_h = diesel_g_s * HOUR_S
    if engine.bsfc_curve:
        return _makers_power_kw(engine, fuel_g_h)
    return _prominent_power_kw(engine, fuel_g_h)


def _prominent_power_kw(engine: Engine, fuel_g_h: Floats) -> Floats:
    """PROMINENT D5.7, 7.5: BSFC = 201 × (1 + 0.1 b/Q), rearranged to hold at Q = 0.

    The report fitted it to the specifications of engines of 1000 to 2000 kW, and assumes that BSFC
    depends on fuel flow alone. Scaling b with the rating is our own. It credits power to idle fuel.
    """
    rated_kw = engine.rated_power_kw
    knee_l_h = rated_kw / _RATED_KW_PER_KNEE_L_H if rated_kw else _UNRATED_KNEE_L_H
    fuel_l_h = fuel_g_h / DIESEL.density_g_l
    return fuel_g_h / _BEST_BSFC_G_KWH * fuel_l_h / (fuel_l_h + 0.1 * knee_l_h)


def _makers_power_kw(engine: Engine, fuel_g_h: Floats) -> Floats:
    """Linear in fuel flow between the maker's points, at the last BSFC above them.

    Our own interpolation. Assumes that the engine in service still follows its maker's curve.
    """
    points_kw, bsfc_g_kwh = np.array(engine.bsfc_curve).T
    points_g_h = points_kw * bsfc_g_kwh
    power_kw = np.interp(fuel_g_h, points_g_h, points_kw)
    if (above := fuel_g_h > points_g_h[-1]).any():
        power_kw = np.where(above, fuel_g_h / bsfc_g_kwh[-1], power_kw)
    if (below := fuel_g_h < points_g_h[0]).any():
        # Makers stop at about 25 % load. Below that, PROMINENT's shape continues their curve.
        scale = points_kw[0] / _prominent_power_kw(engine, points_g_h[:1])[0]
        power_kw = np.where(below, scale * _prominent_power_kw(engine, fuel_g_h), power_kw)
    return power_kw


def power_from_torque_kw(
    torque_pct: Floats, friction_pct: Floats, reference_nm: Floats, speed_rpm: Floats
) -> Floats:
    """Brake power as torque times angular speed, from J1939's SPNs 513, 514, 544 and 190.

    Assumes that the engine reports indicated torque, so that friction has to come off. Unconfirmed
    on a test bed.
    """
    torque_nm = np.maximum(torque_pct - friction_pct, 0) / 100 * reference_nm
    return torque_nm * speed_rpm * (2 * math.pi / 60) / 1000

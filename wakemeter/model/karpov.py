"""Karpov's (1946) shallow-water speed ratio α, from the polynomial fits of Segers (2021).

The sources take the nearest curve, so resistance jumps by up to 17 % between two depths. Blending
the polynomials, capping α at 1 and interpolating between curves are our own choices.

The curves cover depths of 1.5 to 10 draughts, below the critical speed. Beyond those depths the
nearest curve holds.
"""

import numpy as np

from wakemeter.model.basics import Floats, Values

# Depth over draught; the depth Froude number where the curve starts; coefficients from F⁶ down.
_UPPER_CURVES = np.array(
    [
        (1.5, 0.4, -0.9274, 9.5953, -37.197, 69.666, -65.391, 28.025, -3.4143),
        (2, 0.4, 2.2152, -11.852, 21.499, -12.174, -4.7873, 5.8662, -0.2652),
        (2.5, 0.4, 1.2205, -5.4999, 5.7966, 6.6491, -16.123, 9.2016, -0.6342),
        (3, 0.4, -0.4085, 4.534, -18.443, 35.744, -34.381, 15.042, -1.3807),
        (3.5, 0.4, 0.4078, -0.919, -3.8292, 15.738, -19.766, 9.7466, -0.6409),
        (4, 0.4, 0.3067, -0.3404, -5.0511, 16.892, -20.265, 9.9002, -0.6712),
        (5, 0.4, 0.3212, -0.3559, -5.1056, 16.926, -20.253, 10.013, -0.7196),
        (6, 0.4, 0.9252, -4.2574, 5.0363, 3.3282, -10.367, 6.3993, -0.2074),
        (7, 0.4, 0.8442, -4.0261, 5.313, 1.6442, -8.1848, 5.3209, -0.0267),
        (8, 0.4, 0.1211, 0.628, -6.5106, 16.7, -18.267, 8.7077, -0.4745),
        (9, 0.6, -6.4069, 47.308, -141.93, 220.23, -185.05, 79.25, -12.484),
        (10, 0.6, -6.0737, 44.97, -135.21, 210.13, -176.72, 75.728, -11.893),
    ]
)
# Below that start, coefficients from F⁴ down. Only the three shallowest curves differ from 1.
_LOWER_CURVES = np.array(
    [
        (0, 0, -0.2143, -0.0643, 0.9997),
        (0, -0.8333, 0.25, -0.0167, 1),
        (-1.25, 0.5833, -0.0375, -0.0108, 1),
        *[(0, 0, 0, 0, 1)] * 9,
    ]
)
_BLEND_WIDTH = 0.05

_RATIOS = _UPPER_CURVES[:, 0].copy()
_RATIO_STEPS = np.diff(_RATIOS)
_STARTS = _UPPER_CURVES[:, 1].copy()
_UPPER = _UPPER_CURVES[:, 2:].T.copy()
_LOWER = _LOWER_CURVES.T.copy()

LOWEST_DEPTH_OVER_DRAUGHT = float(_RATIOS[0])


def speed_ratio(depth_froude: Values, depth_over_draught: Values) -> Floats:
    """α: a ship in shallow water makes the waves that it would make at V/α in deep water."""
    ratio = np.minimum(np.maximum(depth_over_draught, _RATIOS[0]), _RATIOS[-1])
    froude, ratio = np.broadcast_arrays(depth_froude, ratio)
    below = _RATIOS[1:-1].searchsorted(ratio)
    curves = np.array((below, below + 1))  # both neighbours are evaluated in one pass

    start = _STARTS.take(curves)
    lower = _polynomial(_LOWER.take(curves, axis=1), np.minimum(froude, start))
    upper = _polynomial(_UPPER.take(curves, axis=1), froude)
    blend = np.minimum(np.maximum((froude - start) / _BLEND_WIDTH, 0.0), 1.0)
    shallower, deeper = np.minimum(lower + blend * (upper - lower), 1.0)

    share = (ratio - _RATIOS.take(below)) / _RATIO_STEPS.take(below)
    return np.asarray(shallower + share * (deeper - shallower))


def _polynomial(coefficients: Floats, x: Floats) -> Floats:
    """Horner's rule with its own coefficients for each point; overwrites the first row."""
    value: Floats = coefficients[0]
    for coefficient in coefficients[1:]:
        value *= x
        value += coefficient
    return value

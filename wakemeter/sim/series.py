"""Shapes and filters for series with one value a second."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def ease(x: Floats) -> Floats:
    """0 up to x = 0, 1 from x = 1, and a smooth S between."""
    x = np.clip(x, 0.0, 1.0)
    return x * x * (3 - 2 * x)


def lag(values: Floats, time_constant_s: float) -> Floats:
    """A first-order response, settled on the first value."""
    weights = np.exp(-np.arange(8 * time_constant_s) / time_constant_s)
    response = np.convolve(values - values[0], weights / weights.sum())
    return np.asarray(response[: len(values)] + values[0], dtype=np.float64)


def drift(rng: np.random.Generator, count: int, time_constant_s: float) -> Floats:
    """Slowly wandering noise with mean 0 and standard deviation 1."""
    weights = np.exp(-np.arange(8 * time_constant_s) / time_constant_s)
    white = rng.standard_normal(count + len(weights) - 1)
    return np.asarray(np.convolve(white, weights / np.linalg.norm(weights), "valid"), np.float64)

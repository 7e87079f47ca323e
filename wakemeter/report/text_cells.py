"""Columns of numbers to lines of text, with no Python loop over the rows.

Cells are a matrix of bytes, with a column for each line of text. A zero byte is padding.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Bytes, Floats


def constant(text: str, lines: int) -> Bytes:
    encoded = np.frombuffer(text.encode(), np.uint8)
    return np.broadcast_to(encoded[:, None], (len(encoded), lines))


def words(texts: NDArray[np.bytes_]) -> Bytes:
    return texts.view(np.uint8).reshape(len(texts), texts.itemsize).T


def numbers(values: Floats, decimals: int, prefix: str = "") -> Bytes:
    """With fixed decimals. A missing value gives nothing, not even its prefix."""
    known = np.isfinite(values)
    if not known.any():
        return constant("", len(values))
    steps = np.rint(np.where(known, values, 0) * 10.0**decimals).astype(np.int64)
    rest = np.abs(steps)
    rows = []
    for place in range(max(len(str(rest.max())), decimals + 1)):
        if place == decimals > 0:
            rows.append(np.full(len(values), ord("."), np.uint8))
        tens = rest // 10
        digit = (rest - 10 * tens).astype(np.uint8) + ord("0")
        rows.append(digit if place <= decimals else digit * (rest > 0))
        rest = tens
    if (steps < 0).any():
        rows.append((steps < 0) * np.uint8(ord("-")))
    cells: Bytes = np.vstack([constant(prefix, len(values)), *reversed(rows)]) * known
    return cells


def join(cells: Iterable[Bytes]) -> bytes:
    return np.vstack(list(cells)).T.tobytes().translate(None, b"\0")

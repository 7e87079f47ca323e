"""Lines of equal length as the rows of a matrix, whose columns are converted all at once."""

import binascii

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Bytes, Flags, Ints

_CACHED_ROWS = 2048  # so many stay in the processor's cache
DIGITS = np.full(256, 0x100, np.uint16)  # a character's value; above 255 if not hexadecimal
DIGITS[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]


def rows_at(text: bytes, starts: Ints, width: int) -> Bytes:
    # As items of their own, rows are copied whole, which is several times quicker than by slices.
    windows: NDArray[np.void] = np.ndarray(len(text) - width + 1, f"V{width}", text, strides=(1,))
    return windows[starts].view(np.uint8).reshape(-1, width)


def outside(lines: Bytes, lowest: Bytes, spread: Bytes) -> Flags:
    """The rows in which a column is not from its `lowest` to `lowest + spread`."""
    count, width = lines.shape
    lows, spreads = (np.tile(row, min(count, _CACHED_ROWS)) for row in (lowest, spread))
    found = np.zeros(count, np.bool_)
    for first in range(0, count, _CACHED_ROWS):
        text = lines[first : first + _CACHED_ROWS].ravel()
        wrong = text - lows[: len(text)] > spreads[: len(text)]
        found[first + np.flatnonzero(wrong) // width] = True
    return found


def hexadecimal(digits: Bytes) -> tuple[Bytes, Flags]:
    """The bytes that an even number of columns spell, and the rows that hold other characters."""
    count, width = digits.shape
    try:
        octets = np.frombuffer(binascii.unhexlify(digits.view(f"V{width}").copy().data), np.uint8)
    except binascii.Error:
        values = DIGITS.take(digits)
        pairs = values[:, ::2] << 4 | values[:, 1::2]
        return pairs.astype(np.uint8), np.max(pairs, axis=1) > 0xFF
    return octets.reshape(count, -1), np.zeros(count, np.bool_)


def decimal(digits: Bytes) -> Ints:
    """Up to 18 columns. Other characters than digits give a number that means nothing."""
    number = np.zeros(len(digits), np.int64)
    done = 0
    while left := digits.shape[1] - done:
        width = min(1 << left.bit_length() - 1, 8)
        number *= 10**width
        number += _packed_decimal(digits[:, done : done + width].view(f"<i{width}")[:, 0], width)
        done += width
    return number


def _packed_decimal(words: NDArray[np.signedinteger], width: int) -> NDArray[np.signedinteger]:
    """Joins neighbouring digits into pairs, fours and eights, inside the word that holds them."""
    words = words & int.from_bytes(b"\x0f" * width)
    for size in (1, 2, 4)[: width.bit_length() - 1]:
        words *= (10**size << 8 * size) + 1
        words >>= 8 * size
        words &= int.from_bytes((bytes(size) + b"\xff" * size) * (width // size // 2))
    return words

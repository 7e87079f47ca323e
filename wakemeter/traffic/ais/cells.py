"""Arrow columns to numbers and times, with NaN for a cell that is neither."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wakemeter.core.arrays import Floats
from wakemeter.core.times import DAY_S
from wakemeter.sheets.dates import Dates

_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_SPREADSHEET_1970_DAYS = 25_569


def numbers(column: pa.Array) -> Floats:
    """A comma is a decimal mark: no measure in AIS reaches a thousand."""
    try:
        column = column.cast(pa.float64())
    except pa.ArrowInvalid:
        text = pc.replace_substring(pc.utf8_trim(column, " \t\xa0'"), ",", ".")
        text = pc.replace_substring(text, "\N{MINUS SIGN}", "-")
        column = pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64())
    return np.asarray(column.to_numpy(zero_copy_only=False))


def identities(column: pa.Array) -> Floats:
    """Whole numbers. One that a spreadsheet rounded to 2.44E+08 would merge vessels."""
    if not pa.types.is_string(column.type):
        return numbers(column)
    with suppress(pa.ArrowInvalid):
        return numbers(column.cast(pa.int64()))
    text = pc.replace_substring_regex(column, r"[.,]0{1,2}$|[\s\x{a0}\x{202f}.,']", "")
    return numbers(pc.if_else(pc.ascii_is_decimal(text), text, None))


def time_reader(dates: Dates) -> Callable[[pa.Array], Floats]:
    """Gives Unix seconds. Only texts that are not ISO 8601 are read one by one, each once."""

    @lru_cache(maxsize=2**17)
    def read_text(text: str) -> float:
        with suppress(ValueError):
            return _unix_s(float(text.replace(",", ".")))
        with suppress(ValueError):
            return dates.read(text.strip()) if ":" in text else math.nan
        return math.nan

    def read(column: pa.Array) -> Floats:
        if pa.types.is_timestamp(column.type):
            per_s = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[column.type.unit]
            return numbers(column.cast(pa.int64()).cast(pa.float64(), safe=False)) / per_s
        if pa.types.is_string(column.type) and pc.all(pc.match_substring(column, ":")).as_py():
            for zone in (None, "UTC"):
                with suppress(pa.ArrowInvalid):
                    column[:1].cast(pa.timestamp("us", zone))  # failing on every row is slow
                    return read(column.cast(pa.timestamp("us", zone)))
        coded = column.cast(pa.string()).fill_null("").dictionary_encode()
        times_s = np.array([read_text(text) for text in coded.dictionary.to_pylist()], float)
        return np.asarray(times_s[coded.indices.to_numpy()])

    return read


def _unix_s(count: float) -> float:
    """From a spreadsheet's days, or seconds to nanoseconds: only one gives a date of our time."""
    if count < 1e5:
        return round((count - _SPREADSHEET_1970_DAYS) * DAY_S, 0)
    while 1e11 < count < 1e20:
        count /= 1000
    return count

"""NOx and O2 frames, from a standalone sensor or relayed by an engine."""

from collections.abc import Iterator

import numpy as np

from wakemeter.core.arrays import Bytes, Floats
from wakemeter.core.signals import SECOND_BANK, Quality
from wakemeter.drivers.j1939.parameters import Parameter, Words, field


def _sensor(position: str, nox_spn: int) -> tuple[Parameter, Parameter]:
    return (
        Parameter(f"nox_{position}_ppm", nox_spn, 1, 16, 0.05, -200),
        Parameter(f"o2_{position}_pct", nox_spn + 1, 3, 16, 0.000514, -12),
    )


GAS_SENSORS = {61454: _sensor("engine_out", 3216), 61455: _sensor("tailpipe", 3226)}
# Only NOx, and only to say that the second bank of a V engine is not read.
BANK_2_SENSORS = {
    61456: (Parameter(SECOND_BANK.name, 3255, 1, 16, 0.05, -200, rank=1),),
    61457: (Parameter(SECOND_BANK.name, 3265, 1, 16, 0.05, -200),),
}

_NO, _YES, _ERROR = 0, 1, 2
_NO_FAULT = 31
_TOP_OF_RANGE, _ZERO_PPM, _THREE_PCT = 0xFAFF, 4000, 29183


def decode_gas(pgn: int, words: Words) -> Iterator[tuple[Parameter, Floats, Bytes]]:
    """A status of "not available" passes: engines relay live values with no status at all."""
    supply, hot, nox_stable, o2_stable = (field(words, 5, 2, bit) for bit in (1, 3, 5, 7))
    heater_mode = field(words, 6, 2, bit=6)
    # What engines relay until they heat the sensor. A sensor that vouches for these means them.
    nox, o2 = field(words, 1, 16), field(words, 3, 16)
    placeholder = (nox == _TOP_OF_RANGE) | ((nox == _ZERO_PPM) & (abs(o2 - _THREE_PCT) <= 1))
    cold = (hot == _NO) | (heater_mode == 1) | (heater_mode == 2)
    cold |= placeholder & (nox_stable != _YES)
    broken = (supply == _NO) | (supply == _ERROR) | (hot == _ERROR)
    broken |= field(words, 6, 5) != _NO_FAULT
    for parameter, stable, fault_byte in zip(
        GAS_SENSORS.get(pgn) or BANK_2_SENSORS[pgn], (nox_stable, o2_stable), (7, 8), strict=False
    ):
        value, quality = parameter.decode(words)
        quality[cold | (stable == _NO)] = Quality.WARMING_UP.value
        faulty = broken | (stable == _ERROR) | (field(words, fault_byte, 5) != _NO_FAULT)
        quality[faulty] = Quality.ERROR.value
        yield parameter, np.where(quality, np.nan, value), quality

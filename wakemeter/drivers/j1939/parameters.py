"""Where each signal lies in its parameter group, and what its special values mean."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Bytes, Floats
from wakemeter.core.signals import Quality

Words = NDArray[np.uint64]

# The top byte of a number tells whether it is one. 0xFB is parameter-specific, 0xFC-0xFD reserved.
_BY_TOP_BYTE = np.full(256, Quality.GOOD, np.uint8)
_BY_TOP_BYTE[0xFB:] = Quality.NOT_AVAILABLE
_BY_TOP_BYTE[0xFE] = Quality.ERROR
_BY_STATE = np.array([Quality.GOOD, Quality.GOOD, Quality.ERROR, Quality.NOT_AVAILABLE], np.uint8)


def field(words: Words, byte: int, bits: int, bit: int = 1) -> NDArray[np.int64]:
    """The unsigned number at position byte.bit, both counted from 1 as the standard does."""
    return (words.view(np.int64) >> (8 * (byte - 1) + bit - 1)) & ((1 << bits) - 1)


@dataclass(frozen=True)
class Parameter:
    signal: str
    spn: int
    byte: int
    bits: int
    scale: float = 1
    offset: float = 0
    bit: int = 1
    rank: int = 0

    def decode(self, words: Words) -> tuple[Floats, Bytes]:
        """A short frame's padding reads as not available, since the top byte comes last."""
        raw = field(words, self.byte, self.bits, self.bit)
        quality = _BY_STATE[raw] if self.bits == 2 else _BY_TOP_BYTE[raw >> (self.bits - 8)]
        return np.where(quality, np.nan, raw * self.scale + self.offset), quality

    def decode_payloads(self, payloads: list[bytes]) -> tuple[Floats, Bytes]:
        """The same, for messages of any length."""
        parts = [payload[self.byte - 1 :][:8].ljust(8, b"\xff") for payload in payloads]
        return replace(self, byte=1).decode(np.frombuffer(b"".join(parts), "<u8"))


def _temperature(signal: str, spn: int, byte: int, rank: int = 0) -> Parameter:
    return Parameter(signal, spn, byte, 16, 0.03125, -273, rank=rank)


SINGLE_FRAME: dict[int, tuple[Parameter, ...]] = {
    61443: (Parameter("load_pct", 92, 3, 8),),  # EEC2
    61444: (  # EEC1
        Parameter("torque_pct", 513, 3, 8, 1, -125),
        Parameter("speed_rpm", 190, 4, 16, 0.125),
    ),
    61450: (Parameter("intake_air_kg_h", 132, 3, 16, 0.05),),  # EGF1
    61475: (Parameter("urea_dosing_g_h", 4331, 1, 16, 0.3),),
    64587: (Parameter("exhaust_kg_h", 6895, 5, 16, 0.2, rank=1),),  # EEC17
    64777: (Parameter("fuel_total_l", 5054, 5, 32, 0.001),),  # HRLFC
    64830: (
        _temperature("scr_inlet_temp_c", 4360, 1),
        _temperature("scr_outlet_temp_c", 4363, 4),
    ),
    64947: (_temperature("scr_outlet_temp_c", 3245, 1, rank=1),),
    64948: (_temperature("scr_inlet_temp_c", 3241, 1, rank=1),),
    65031: (  # ET
        _temperature("exhaust_temp_c", 2434, 3, rank=1),
        _temperature("exhaust_temp_c", 2433, 1, rank=2),
    ),
    65110: (Parameter("urea_level_pct", 1761, 1, 8, 0.4),),  # AT1T1I1
    65247: (  # EEC3
        Parameter("friction_torque_pct", 514, 1, 8, 1, -125),
        Parameter("exhaust_kg_h", 3236, 6, 16, 0.2),
        Parameter("dry_engine_out", 3237, 8, 2),
        Parameter("dry_tailpipe", 3238, 8, 2, bit=3),
    ),
    65253: (Parameter("running_time_h", 247, 1, 32, 0.05),),  # HOURS
    65257: (Parameter("fuel_total_l", 250, 5, 32, 0.5, rank=1),),  # LFC1
    65262: (Parameter("coolant_temp_c", 110, 1, 8, 1, -40),),  # ET1
    65266: (Parameter("fuel_l_h", 183, 1, 16, 0.05),),  # LFE1
    65269: (  # AMB
        Parameter("air_pressure_kpa", 108, 1, 8, 0.5),
        _temperature("air_temp_c", 171, 4),
    ),
    65270: (  # IC1
        Parameter("boost_kpa", 102, 2, 8, 2),
        Parameter("manifold_temp_c", 105, 3, 8, 1, -40),
        _temperature("exhaust_temp_c", 173, 6),
    ),
}

MULTI_PACKET: dict[int, tuple[Parameter, ...]] = {
    65251: (Parameter("reference_torque_nm", 544, 20, 16),),  # EC1
}

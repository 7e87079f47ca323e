"""Yacht Devices RAW: `17:33:21.107 R 09F80115 A0 7D E6 18 C0 05 FB D5`, with no date."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wakemeter.calc.sampling.readings import Readings
from wakemeter.core.arrays import Ints
from wakemeter.core.times import DAY_S, HOUR_S
from wakemeter.drivers.can_decoder import CanDecoder
from wakemeter.drivers.frames import Frames
from wakemeter.drivers.logs.can.gateway import Frame, GatewayLog

_LINE = re.compile(
    rb"([01]\d|2[0-3]):([0-5]\d):([0-5]\d\.\d{3}) [RT] ([01][0-9A-F]{7})((?: [0-9A-F]{2}){1,8})",
    re.IGNORECASE,
)
_LONGEST_STEP_BACK_S = HOUR_S  # a longer one is taken for a pause past midnight
_AGREEMENT_S = 60


class YachtDevicesLog(GatewayLog):
    format = "Yacht Devices RAW"
    _line = _LINE

    @staticmethod
    def _parse(match: re.Match[bytes]) -> list[Frame]:
        time_s = HOUR_S * int(match[1]) + 60 * int(match[2]) + float(match[3])
        return [(time_s, int(match[4], 16), bytes.fromhex(match[5].decode()))]

    def frames(self) -> Iterator[list[tuple[Frames, Ints]]]:
        midnight_s: float | None = None
        last_s, days = None, 0.0
        for [(frames, lines)] in super().frames():
            step_s = np.diff(frames.time_s, prepend=frames.time_s[0] if last_s is None else last_s)
            day = days - np.cumsum((step_s + _LONGEST_STEP_BACK_S) // DAY_S)
            last_s, days = frames.time_s[-1], day[-1]
            counted = replace(frames, time_s=frames.time_s + day * DAY_S)
            if midnight_s is None:
                midnight_s = _midnight_s(counted)
            yield [(replace(counted, time_s=counted.time_s + midnight_s), lines)]

    def _read(self) -> Iterator[list[Readings]]:
        yield from super()._read()
        if self.time_base != "utc":
            self.time_base = "time_of_day"


def _midnight_s(frames: Frames) -> float:
    """The date, from a fix that agrees with the gateway's time of day. 0 if there is none."""
    decoder = CanDecoder(frames.bus)
    decoder.decode(frames)
    for logged_s, utc_s in decoder.n2k.times:
        midnight_s = np.rint((utc_s - logged_s) / DAY_S) * DAY_S
        if len(agreed := midnight_s[np.abs(utc_s - logged_s - midnight_s) <= _AGREEMENT_S]):
            return float(agreed.max())
    return 0.0

"""The messages that are read. Layouts are those of the canboat project's database."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Bytes, Flags, Floats
from wakemeter.core.signals import Quality
from wakemeter.core.times import DAY_S, HOUR_S
from wakemeter.drivers.n2k.fields import Field, Messages

POSITION_PGN, GNSS_PGN = 129025, 129029
_ZERO_KELVIN_C = -273.15
_KMH_PER_CM_S = 0.036
_EXHAUST_GAS = 14  # among the sources of a temperature
_NOT_AVAILABLE = np.uint8(Quality.NOT_AVAILABLE)

Values = Iterator[tuple[str, Floats, Bytes]]


class Layout(NamedTuple):
    decode: Callable[[Messages], Values]
    instance_byte: int | None = None  # where an engine's message says which engine
    fast_size: int | None = None  # the bytes needed of a fast-packet message
    rank: int = 0
    select: Callable[[Messages], Flags] | None = None


def _plain(**fields: Field) -> Callable[[Messages], Values]:
    return lambda messages: ((name, *field.decode(messages)) for name, field in fields.items())


def _position(messages: Messages, lat: Field, lon: Field, fixed: Flags | bool = True) -> Values:
    (lat_deg, lat_quality), (lon_deg, lon_quality) = lat.decode(messages), lon.decode(messages)
    quality = np.maximum(lat_quality, lon_quality)
    # A receiver without a fix may send 0, 0.
    void = np.logical_not(fixed) | ((lat_deg == 0) & (lon_deg == 0))
    quality[void] = _NOT_AVAILABLE
    yield "lat_deg", np.where(quality, np.nan, lat_deg), quality
    yield "lon_deg", np.where(quality, np.nan, lon_deg), quality


def _rapid_position(messages: Messages) -> Values:
    return _position(messages, Field(1, 4, 1e-7, signed=True), Field(5, 4, 1e-7, signed=True))


def _has_fix(messages: Messages) -> Flags:
    """From satellites: not estimated, typed in or simulated."""
    method = messages.data[:, 31] >> 4
    return (method >= 1) & (method <= 5) & (messages.length >= 32)


def _gnss_position(messages: Messages) -> Values:
    lat, lon = Field(8, 8, 1e-16, signed=True), Field(16, 8, 1e-16, signed=True)
    return _position(messages, lat, lon, _has_fix(messages))


def gnss_times(messages: Messages) -> tuple[Floats, Floats]:
    """When each valid fix arrived, and the Unix time that it gave."""
    day_s, _ = Field(2, 2, DAY_S).decode(messages)
    time_of_day_s, _ = Field(4, 4, 1e-4).decode(messages)
    valid = _has_fix(messages) & (day_s > 0) & (time_of_day_s < 86_401)
    return messages.time_s[valid], (day_s + time_of_day_s)[valid]


def _depth(messages: Messages) -> Values:
    depth_m, quality = Field(2, 4, 0.01).decode(messages)
    lost = depth_m == 0  # sent for a lost bottom
    depth_m[lost], quality[lost] = np.nan, _NOT_AVAILABLE
    yield "depth_below_transducer_m", depth_m, quality
    offset_m, _ = Field(6, 2, 0.001, signed=True, minus_one_is_absent=True).decode(messages)
    for signal, applies in (("depth_m", offset_m > 0), ("depth_below_keel_m", offset_m < 0)):
        # STALE marks the messages that say nothing of this signal.
        yield signal, depth_m + offset_m, np.where(applies, quality, np.uint8(Quality.STALE))


def _exhaust(temperature: Field, rank: int) -> Layout:
    return Layout(
        _plain(exhaust_temp_c=temperature),
        instance_byte=2,
        rank=rank,
        select=lambda messages: messages.data[:, 2] == _EXHAUST_GAS,
    )


LAYOUTS: dict[int, Layout] = {
    127488: Layout(_plain(speed_rpm=Field(2, 2, 0.25), boost_kpa=Field(4, 2, 0.1)), 1),
    127489: Layout(
        _plain(
            coolant_temp_c=Field(6, 2, 0.01, _ZERO_KELVIN_C),
            fuel_l_h=Field(10, 2, 0.1, signed=True, minus_one_is_absent=True),
            running_time_h=Field(12, 4, 1 / HOUR_S),
            load_pct=Field(25, 1, signed=True, minus_one_is_absent=True),
        ),
        instance_byte=1,
        fast_size=25,
    ),
    128259: Layout(_plain(stw_kmh=Field(2, 2, _KMH_PER_CM_S))),
    128267: Layout(_depth),
    POSITION_PGN: Layout(_rapid_position),
    129026: Layout(_plain(sog_kmh=Field(5, 2, _KMH_PER_CM_S))),
    GNSS_PGN: Layout(_gnss_position, fast_size=32, rank=1),
    130312: _exhaust(Field(4, 2, 0.01, _ZERO_KELVIN_C), rank=1),  # ends at 382 °C
    130316: _exhaust(Field(4, 3, 0.001, _ZERO_KELVIN_C), rank=0),
}

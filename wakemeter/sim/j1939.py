"""The engine's and the tailpipe sensor's J1939 frames. Bytes count from 1, as in the standard."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wakemeter.sim.engine import AMBIENT_C, IDLE_SPEED_RPM, RATED_SPEED_RPM, EngineRun
from wakemeter.sim.scenario import Scenario
from wakemeter.sim.schedule import Bytes, Seconds, Transmission, spread
from wakemeter.sim.sensors import Readings
from wakemeter.sim.series import Floats

ENGINE_ADDRESS = 0x00
TAILPIPE_ADDRESS = 0x52

_REFERENCE_TORQUE_NM = 10_000
_FUEL_COUNTER_L = 412_000.0
_DEF_TANK_G = 1_090_000.0  # 1000 L
_COLD_NOX_PPM = 3012.75  # raw FAFF: within the valid range, yet a placeholder
_DM1, _EC1 = 65226, 65251
_SCR_FAULTS = ((4334, 18), (4364, 1))  # SPN and FMI: low dosing pressure, low conversion


@dataclass(frozen=True, eq=False)
class _Field:
    first_byte: int
    size: int
    value: ArrayLike
    scale: float = 1.0
    offset: float = 0.0
    bit_field: bool = False


@dataclass(frozen=True, eq=False)
class _Message:
    can_id: int
    real_hz: int
    thinned_every_s: int | None  # None: at the scenario's fast rate
    fields: list[_Field]


def plan_bus(scenario: Scenario, engine: EngineRun, readings: Readings) -> list[Transmission]:
    """Everything sent during the voyage."""
    seconds = np.arange(len(engine.running))
    messages = _engine_messages(engine, readings)
    if scenario.nox_sensors:
        messages += _gas_messages(engine, readings)
    if scenario.scr:
        messages += _scr_messages(engine)

    plan = []
    for index, message in enumerate(messages):
        if scenario.fast_rate_hz is None:
            rate_hz, every_s = message.real_hz, 1
        elif message.thinned_every_s is None:
            rate_hz, every_s = min(scenario.fast_rate_hz, message.real_hz), 1
        else:
            rate_hz, every_s = 1, message.thinned_every_s
        offsets_s = spread(rate_hz, (index + 0.5) / len(messages))
        data = _pack(message.fields, len(seconds))
        plan.append(Transmission(message.can_id, seconds[::every_s], offsets_s, data[::every_s]))

    dm1_every_s, ec1_every_s = (1, 5) if scenario.fast_rate_hz is None else (2, 30)
    dm1_s = seconds[::dm1_every_s]
    failed = engine.scr_failed[dm1_s]
    # One source may run only one BAM at a time, so the two take different parts of the second.
    plan += _broadcast(_DM1, _dm1(()), dm1_s[~failed], 0.10)
    plan += _broadcast(_DM1, _dm1(_SCR_FAULTS), dm1_s[failed], 0.10)
    plan += _broadcast(_EC1, _ec1(), seconds[::ec1_every_s], 0.50)
    return plan


def _engine_messages(engine: EngineRun, readings: Readings) -> list[_Message]:
    rad_s = np.maximum(engine.speed_rpm, IDLE_SPEED_RPM) * np.pi / 30
    brake_pct = 100 * engine.power_kw * 1000 / rad_s / _REFERENCE_TORQUE_NM
    friction_pct = np.rint(4 + engine.speed_rpm / 300) * engine.running
    torque_pct = brake_pct + friction_pct
    full_torque_pct = np.interp(engine.speed_rpm, (IDLE_SPEED_RPM, 1200), (50, 100))
    lever_pct = 100 * (engine.speed_rpm - IDLE_SPEED_RPM) / (RATED_SPEED_RPM - IDLE_SPEED_RPM)
    dew_point_bits = 0xF0 | readings.gas_warm | readings.gas_released << 2
    trip_l = np.cumsum(engine.fuel_l_h) / 3600

    eec1 = [
        _Field(2, 1, torque_pct, offset=-125),
        _Field(3, 1, torque_pct, offset=-125),
        _Field(4, 2, readings.speed_rpm, 0.125),
    ]
    eec2 = [_Field(2, 1, lever_pct, 0.4), _Field(3, 1, 100 * torque_pct / full_torque_pct)]
    eec3 = [
        _Field(1, 1, friction_pct, offset=-125),
        _bits(5, 0xFB),  # parasitic losses are part of the friction
        _Field(6, 2, readings.exhaust_kg_h, 0.2),
        _bits(8, dew_point_bits),
    ]
    egf1 = [_Field(3, 2, readings.air_kg_h, 0.05)]
    lfe1 = [_Field(1, 2, readings.fuel_l_h, 0.05)]
    hrlfc = [_Field(1, 4, trip_l, 0.001), _Field(5, 4, _FUEL_COUNTER_L + trip_l, 0.001)]
    ic1 = [
        _Field(2, 1, engine.boost_kpa, 2),
        _Field(3, 1, 30 + engine.boost_kpa / 10, offset=-40),
        _celsius(6, engine.exhaust_c),
    ]
    amb = [_Field(1, 1, 101.5, 0.5), _celsius(4, AMBIENT_C), _Field(6, 1, 22, offset=-40)]
    et1 = [_Field(1, 1, engine.coolant_c, offset=-40), _celsius(3, engine.coolant_c + 8)]
    return [
        _Message(_id(3, 61444), 50, None, eec1),
        _Message(_id(3, 61443), 20, 2, eec2),
        _Message(_id(6, 65247), 10, 1, eec3),
        _Message(_id(6, 61450), 20, 2, egf1),
        _Message(_id(6, 65266), 10, 1, lfe1),
        _Message(_id(6, 64777), 1, 5, hrlfc),
        _Message(_id(6, 65270), 2, 2, ic1),
        _Message(_id(6, 65269), 1, 5, amb),
        _Message(_id(6, 65262), 1, 5, et1),
    ]


def _gas_messages(engine: EngineRun, readings: Readings) -> list[_Message]:
    warm, released = readings.gas_warm, readings.gas_released
    # An engine relays no status, and fills the gaps with placeholders that look like readings.
    relayed = _gas(
        np.select([warm, engine.running], [readings.engine_out.nox_ppm, _COLD_NOX_PPM], 0.0),
        np.select([warm, engine.running], [readings.engine_out.o2_pct, np.nan], 3.0),
    )
    standalone = [
        *_gas(
            np.where(warm, readings.tailpipe.nox_ppm, 0.0),
            np.where(warm, readings.tailpipe.o2_pct, 0.0),
        ),
        _bits(5, np.where(warm, 0x55, 0x01)),  # supply good; when warm also hot and stable
        _bits(6, np.select([warm, released], [0x9F, 0xBF], 0xFF)),  # automatic, preheat, off
        _bits(7, 0x1F),
    ]
    return [
        _Message(_id(6, 61454), 20, None, relayed),
        _Message(_id(6, 61455, TAILPIPE_ADDRESS), 20, None, standalone),
    ]


def _scr_messages(engine: EngineRun) -> list[_Message]:
    level_pct = 85 - 100 * np.cumsum(engine.def_g_h) / 3600 / _DEF_TANK_G
    temperatures = [_celsius(1, engine.exhaust_c), _celsius(4, engine.catalyst_c)]
    tank = [_Field(1, 1, level_pct, 0.4), _Field(2, 1, 20, offset=-40)]
    return [
        _Message(_id(6, 64830), 2, 2, temperatures),
        _Message(_id(6, 65110), 1, 5, tank),
        _Message(_id(6, 61475), 20, 2, [_Field(1, 2, engine.def_g_h, 0.3)]),
    ]


def _dm1(faults: tuple[tuple[int, int], ...]) -> bytes:
    if not faults:
        return bytes.fromhex("00FF00000000FFFF")
    amber_lamp = b"\x04\xff"
    codes = (struct.pack("<HBB", spn & 0xFFFF, spn >> 16 << 5 | fmi, 1) for spn, fmi in faults)
    return amber_lamp + b"".join(codes)


def _ec1() -> bytes:
    payload = bytearray(b"\xff" * 39)
    struct.pack_into("<H", payload, 0, IDLE_SPEED_RPM * 8)
    struct.pack_into("<H", payload, 19, _REFERENCE_TORQUE_NM)
    return bytes(payload)


def _broadcast(pgn: int, payload: bytes, seconds: Seconds, offset_s: float) -> list[Transmission]:
    """One frame if the payload fits, else a BAM with its packets 50 ms apart."""
    if len(payload) <= 8:
        parts = [(_id(6, pgn), payload)]
    else:
        packets = [payload[at : at + 7].ljust(7, b"\xff") for at in range(0, len(payload), 7)]
        header = struct.pack("<BHBB", 0x20, len(payload), len(packets), 0xFF)
        parts = [(_id(7, 0xECFF), header + pgn.to_bytes(3, "little"))]
        parts += [(_id(7, 0xEBFF), bytes([n]) + packet) for n, packet in enumerate(packets, 1)]
    return [
        Transmission(
            can_id,
            seconds,
            (offset_s + 0.05 * index,),
            np.broadcast_to(np.frombuffer(data, np.uint8), (len(seconds), 8)),
        )
        for index, (can_id, data) in enumerate(parts)
    ]


def _pack(fields: list[_Field], count: int) -> Bytes:
    """NaN, and a value too large for its field, go out as "not available"."""
    data = np.full((count, 8), 0xFF, dtype=np.uint8)
    for field in fields:
        raw = np.rint((np.asarray(field.value, np.float64) - field.offset) / field.scale)
        if not field.bit_field:
            highest_valid = (0xFB << 8 * (field.size - 1)) - 1
            raw = np.where(raw <= highest_valid, np.maximum(raw, 0), 256**field.size - 1)
        for byte in range(field.size):
            data[:, field.first_byte - 1 + byte] = raw.astype(np.int64) >> 8 * byte & 0xFF
    return data


def _id(priority: int, pgn: int, source: int = ENGINE_ADDRESS) -> int:
    return priority << 26 | pgn << 8 | source


def _bits(byte: int, value: ArrayLike) -> _Field:
    return _Field(byte, 1, value, bit_field=True)


def _celsius(first_byte: int, value: ArrayLike) -> _Field:
    return _Field(first_byte, 2, value, 0.03125, -273)


def _gas(nox_ppm: Floats, o2_pct: Floats) -> list[_Field]:
    return [_Field(1, 2, nox_ppm, 0.05, -200), _Field(3, 2, o2_pct, 0.000514, -12)]

"""The input of `speed`: a simulated candump log, and a DBC of what Wakemeter decodes."""

import itertools

import numpy as np

from wakemeter.drivers.j1939.gas import GAS_SENSORS
from wakemeter.drivers.j1939.parameters import SINGLE_FRAME
from wakemeter.sim import Scenario, simulate

# Identifiers and rates, in Hz, of traffic that neither side decodes. It makes up 44 % of the bus,
# and 11-bit frames 20 %, as on a recorded diesel engine's.
OTHER_TRAFFIC = {
    0x009: 64,
    0x0CFEF100: 10,
    0x18FD9400: 10,
    0x18FCFD00: 10,
    0x18FCE100: 10,
    0x10FDA300: 10,
    0x18FEE000: 10,
    0x1CFE9200: 10,
    0x0CFD9200: 4,
    0x18FEEF00: 2,
    0x18FEDB00: 2,
    0x18FF0055: 2,
}
_CHUNK_S = 600
_HEX = np.frombuffer(b"0123456789ABCDEF", np.uint8)


def voyage():
    return simulate(Scenario(fast_rate_hz=None))


def write_log(path, frame_count):
    """Returns the seconds of traffic, and the litres truly burnt in them."""
    trip, rng = voyage(), np.random.default_rng(1)
    seconds = fuel_l = 0
    with path.open("wb") as file:
        for lap, first_s in _chunks(trip.duration_s):
            last_s = min(first_s + _CHUNK_S, trip.duration_s)
            time_s, can_id, data = (c[:frame_count] for c in _bus(trip, first_s, last_s, rng))
            file.write(_lines(time_s + lap * trip.duration_s, can_id, data))
            last_s = int(time_s[-1]) + 1 - trip.start_s
            seconds += last_s - first_s
            fuel_l += trip.engine.fuel_l_h[first_s:last_s].sum() / 3600
            if not (frame_count := frame_count - len(time_s)):
                break
    return seconds, float(fuel_l)


def write_dbc(path):
    """Only the signals that Wakemeter reads, and without the gas sensors' status bits."""
    groups = SINGLE_FRAME | GAS_SENSORS
    lines = ['VERSION ""', "BS_:", "BU_: ECU"]
    for can_id in np.unique(voyage().can_frames(0, 60)[1]).tolist():
        if (pgn := can_id >> 8 & 0x3FFFF) in groups:
            lines.append(f"BO_ {can_id | 1 << 31} PGN{pgn}: 8 ECU")
            lines += [
                f" SG_ SPN{p.spn} : {8 * (p.byte - 1) + p.bit - 1}|{p.bits}@1+"
                f' ({p.scale},{p.offset}) [0|0] "" ECU'
                for p in groups[pgn]
            ]
    path.write_text("\n".join(lines) + "\n")


def _chunks(duration_s):
    """The voyage is sailed again and again."""
    return ((lap, at_s) for lap in itertools.count() for at_s in range(0, duration_s, _CHUNK_S))


def _bus(trip, first_s, last_s, rng):
    parts = [trip.can_frames(first_s, last_s)]
    for can_id, rate_hz in OTHER_TRAFFIC.items():
        count = (last_s - first_s) * rate_hz
        time_s = trip.start_s + first_s + (np.arange(count) + rng.uniform(0, 0.9, count)) / rate_hz
        parts.append((time_s, np.full(count, can_id), rng.integers(0, 256, (count, 8), np.uint8)))
    time_s, can_id, data = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(time_s, kind="stable")
    return time_s[order], can_id[order], data[order]


def _lines(time_s, can_id, data):
    model = b"(0000000000.000000) can0 00000000#0000000000000000\n"
    text = np.tile(np.frombuffer(model, np.uint8), (len(time_s), 1))
    time_us = np.rint(time_s * 1e6).astype(np.int64)
    for column in (*range(17, 11, -1), *range(10, 0, -1)):
        time_us, digit = np.divmod(time_us, 10)
        text[:, column] = digit + ord("0")
    for start, octets in ((25, can_id.astype(">u4").view(np.uint8).reshape(-1, 4)), (34, data)):
        end = start + 2 * octets.shape[1]
        text[:, start:end:2], text[:, start + 1 : end : 2] = _HEX[octets >> 4], _HEX[octets & 15]
    text[can_id < 0x800, 25:30] = 0  # an 11-bit identifier has three digits
    return text.tobytes().replace(b"\0", b"")

"""A log replayed in bulk, and the same messages taken live in any portions, give equal samples."""

import random
import struct

import can
import numpy as np
import pytest

from wakemeter.config.settings import Engine, Settings, Vessel
from wakemeter.core.signals import Quality
from wakemeter.daemon.clock import Clock
from wakemeter.daemon.pipeline import Pipeline
from wakemeter.drivers.frames import frames_of
from wakemeter.drivers.j1939.parameters import SINGLE_FRAME
from wakemeter.drivers.logs import text
from wakemeter.replay.logs import Replay

START_S = 1_778_569_160  # 40 s before a full hour, where a replay starts a new portion
SETTINGS = Settings(
    vessel=Vessel(id="TEST"),
    engine=(
        Engine(name="port", rated_power_kw=900, address=0, nox_address=0x52),
        Engine(name="starboard", rated_power_kw=900, address=1),
        Engine(name="genset", rated_power_kw=90, instance=2),
    ),
)


def frame(pgn, source, data):
    return {"arbitration_id": 6 << 26 | pgn << 8 | source, "data": data}


def noise(rng, size):
    """Mostly small values, which are plausible; some codes for error and not available."""
    return bytes(rng.choice([rng.randrange(50)] * 6 + [0x7F, 0xFE, 0xFF]) for _ in range(size))


def parts(payload, size):
    return [payload[at : at + size].ljust(size, b"\xff") for at in range(0, len(payload), size)]


def single(rng):
    pgn = rng.choice([61444, 65266, rng.choice(list(SINGLE_FRAME))])
    return [frame(pgn, rng.randrange(3), noise(rng, rng.choice([8, 8, 8, rng.randrange(8)])))]


def gas(rng):
    status = rng.choice([b"\x55\x9f\x1f\x1f", b"\x01\xbf\x1f\x1f", b"\xff" * 4, noise(rng, 4)])
    return [frame(rng.choice([61454, 61455]), rng.choice([0, 0x52]), rng.randbytes(4) + status)]


def transport(rng):
    codes = b"".join(struct.pack("<HBB", spn, 3, 1) for spn in rng.sample(range(100, 104), 2))
    pgn, payload = rng.choice([(65226, b"\x04\xff" + codes), (65251, noise(rng, 39))])
    source, (kind, to) = rng.randrange(2), rng.choice([(32, 0xFF), (16, 0xF9)])
    packets = parts(payload, 7)
    header = struct.pack("<BHBBHB", kind, len(payload), len(packets), 0xFF, pgn, 0)
    return [frame(0xEC00 | to, source, header)] + [
        frame(0xEB00 | to, source, bytes([n]) + part) for n, part in enumerate(packets, 1)
    ]


def fast_packet(rng):
    """PGN 127489, an engine's dynamic parameters."""
    counter = rng.randrange(8) << 5
    packets = parts(bytes([26, 2]) + noise(rng, 25), 7)
    return [frame(127489, 0x20, bytes([counter | n]) + part) for n, part in enumerate(packets)]


def other_kind(rng):
    eec1 = frame(61444, 0, noise(rng, 8))
    kinds = [
        {"arbitration_id": rng.randrange(0x800), "is_extended_id": False, "data": noise(rng, 8)},
        eec1 | {"is_fd": True},
        eec1 | {"is_remote_frame": True, "data": None},
        {"is_error_frame": True},
    ]
    return [rng.choice(kinds)]


def traffic(rng):
    """Interleaved messages, with frames lost and repeated, and gaps up to hours."""
    messages, now_us = [], START_S * 10**6
    for number in range(500):
        gap_s = rng.choices([0, 2, 20, 8000], [400, 10, 3, 1])[0] + 70 * (number == 400)
        at_us = now_us = now_us + rng.randrange(300_000) + gap_s * 10**6
        kind = rng.choices([single, gas, transport, fast_packet, other_kind], [8, 3, 1, 2, 2])[0]
        for fields in kind(rng):
            for _ in range(rng.choices([1, 0, 2], [40, 1, 1])[0]):
                at_us += rng.randrange(40_000)
                messages.append(can.Message(timestamp=at_us / 1e6, channel="can0", **fields))
    return sorted(messages, key=lambda message: message.timestamp)


def live(messages, rng):
    pipeline = Pipeline(SETTINGS, Clock(START_S, START_S, expects_gps=False), START_S)
    pieces, at = [], 0
    while portion := messages[at : at + rng.choice([1, 2, 5, 30, 200])]:
        at += len(portion)
        pipeline.feed_can(frames_of("can0", portion))
        if rng.random() < 0.7:
            next_s = messages[min(at, len(messages) - 1)].timestamp
            pieces += pipeline.advance(rng.choice([portion[-1].timestamp, next_s])).pieces
    return pieces + pipeline.advance(messages[-1].timestamp, final=True).pieces


def replayed(messages, path):
    with can.CanutilsLogWriter(path) as writer:
        for message in messages:
            writer.on_message_received(message)
    with Replay([path], SETTINGS) as replay:
        assert not [warning for warning in replay.warnings if "Damaged" in warning]
        return list(replay.samples())


def cells(pieces):
    """The bits of every value, and its quality, by column and second."""
    return {
        (name, piece.start_s + at): (value[at].tobytes(), int(quality[at]))
        for piece in pieces
        for name, (value, quality) in piece.columns.items()
        for at in np.flatnonzero(quality != Quality.STALE.value).tolist()
    }


@pytest.mark.parametrize("seed", range(10))
def test_bulk_and_live_give_identical_samples(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    messages = traffic(rng)
    monkeypatch.setattr(text, "BLOCK_BYTES", rng.choice([3000, 10_000, 2**22]))
    bulk = cells(replayed(messages, tmp_path / "bus.log"))
    assert bulk == cells(live(messages, rng))

    # Equal because both hold all of this, and not because both are empty.
    valued = {name for (name, _), (_, quality) in bulk.items() if quality == Quality.GOOD}
    signals = {name.partition(".")[2] for name in valued}
    assert {"speed_rpm", "nox_tailpipe_ppm", "fault_count", "reference_torque_nm"} <= signals
    assert "genset.fuel_l_h" in valued  # sent only in fast-packets
    assert {quality for _, quality in bulk.values()} >= {Quality.NOT_AVAILABLE, Quality.ERROR}
    seconds = {second for _, second in bulk}
    assert len(seconds) <= max(seconds) - min(seconds)

"""Builds wire bytes, and flattens readings."""

from collections import defaultdict

import can
import numpy as np

from wakemeter.core.signals import Quality
from wakemeter.drivers.frames import frames_of


def frames(*rows):
    """From (time, identifier, data in hex)."""
    messages = [
        can.Message(timestamp=time_s, arbitration_id=can_id, data=bytes.fromhex(data))
        for time_s, can_id, data in rows
    ]
    return frames_of("can0", messages)


def sentence(body):
    checksum = 0
    for character in body:
        checksum ^= ord(character)
    return f"${body}*{checksum:02X}".encode()


def rmc(time, date="120526", status="A", talker="GP", tail=",A"):
    return sentence(f"{talker}RMC,{time},{status},5130.000,N,00615.000,E,10.0,90.0,{date},,{tail}")


def gga(time, quality=1):
    return sentence(f"GPGGA,{time},5130.000,N,00615.000,E,{quality},08,1.0,9.0,M,47.0,M,,")


def by_channel(readings):
    """Each channel's (time, value), with the quality's name in place of a missing value."""
    found = defaultdict(list)
    for part in readings:
        found[part.channel] += [
            (time_s, Quality(quality).name if quality else round(value, 6))
            for time_s, value, quality in zip(
                part.time_s.tolist(), part.value.tolist(), part.quality.tolist(), strict=True
            )
        ]
    return dict(found)


def values(readings):
    found = defaultdict(list)
    for channel, rows in by_channel(readings).items():
        found[channel.signal] += [value for _, value in rows]
    return dict(found)


def good(readings, signal):
    """Times and values of a signal's good readings, from the channels of lowest rank."""
    parts = [part for part in readings if part.channel.signal == signal]
    rank = min(part.channel.rank for part in parts)
    pairs = [
        np.array([p.time_s, p.value])[:, p.quality == 0] for p in parts if p.channel.rank == rank
    ]
    return np.concatenate(pairs, axis=1)


def read_all(log):
    return [readings for portion in log.portions() for readings in portion]

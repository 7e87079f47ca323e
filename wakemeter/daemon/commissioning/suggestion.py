"""A `vessel.toml` for what was heard."""

import json
from collections.abc import Collection, Sequence
from typing import Any

from wakemeter.calc.sampling.readings import Channel
from wakemeter.calc.sampling.routing import discover
from wakemeter.config.onboard import CanSource, NmeaSource, Source


def sources_behind(channels: Collection[Channel]) -> list[Source]:
    """A guess, for logs: they name their CAN channel, but not their serial port."""
    devices = {channel.device for channel in channels}
    buses = sorted({device.bus for device in devices if device.address >= 0})
    sources: list[Source] = [CanSource(type="can", channel=bus) for bus in buses]
    if any(device.protocol == "nmea0183" for device in devices):
        sources.append(NmeaSource(type="nmea0183", port="/dev/ttyUSB0", baudrate=4800))
    return sources


def suggest(valued: Collection[Channel], sources: Sequence[Source]) -> str:
    lines = ["[vessel]", 'id = "change-me"  # the ENI number, or any short name']
    for engine in discover(valued).engine:
        lines += ["", "[[engine]]", f"name = {_toml(engine.name)}"]
        lines.append("rated_power_kw = 1000  # CHANGE THIS: not heard; see the engine's plate")
        if engine.instance is not None:
            lines.append(f"instance = {engine.instance}")
        for key in ("bus", "address", "nox_bus", "nox_address", "nox_engine_out_address"):
            if (value := getattr(engine, key)) is not None:
                shown = f"0x{value:02X}" if isinstance(value, int) else _toml(value)
                lines.append(f"{key} = {shown}")
    for source in sources:
        lines += ["", "[[source]]"]
        lines += [f"{key} = {_toml(v)}" for key, v in source.model_dump().items() if v or v == 0]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)

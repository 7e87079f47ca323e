"""Every check, in the order in which an installer would mend them."""

from collections.abc import Iterator, Sequence
from typing import Any

from wakemeter.config.onboard import VesselConfig
from wakemeter.core.errors import WakemeterError
from wakemeter.daemon.commissioning import computer
from wakemeter.daemon.commissioning.check import Check
from wakemeter.daemon.commissioning.instruments import (
    check_heater_bar,
    check_instruments,
    check_registers,
)
from wakemeter.daemon.commissioning.link import check_link
from wakemeter.daemon.commissioning.listening import Listening
from wakemeter.daemon.commissioning.survey import Survey
from wakemeter.daemon.sources import Reader
from wakemeter.daemon.spool.spool import KEY_FILE
from wakemeter.drivers.dbc_file import load_dbc
from wakemeter.link.keys import key_text, load_or_create_key, public_bytes

# Each listener gets every frame. Elsewhere a second one would take data from the daemon.
_SHARED_INTERFACES = ("socketcan", "socketcand")


def examine(
    config: VesselConfig, readers: Sequence[Reader[Any]], seconds: float
) -> tuple[list[Check], str | None]:
    """The checks, and the vessel's public key, which is made if there is none."""
    folder, key = config.spool.path, None
    checks = [computer.check_disk(folder)]
    try:
        if checks[0].status != "failed" or (folder / KEY_FILE).exists():
            key = load_or_create_key(folder / KEY_FILE)
    except (OSError, WakemeterError) as error:
        remedy = "Run doctor as the daemon's user; restore a damaged key."
        checks.append(Check("key", "failed", str(error), remedy))
    checks += _check_aboard(config, readers, seconds)
    if key is None:
        return [*checks, Check("receipt", "failed", "not tried, for want of a key")], None
    return checks + check_link(config, key, seconds), key_text(public_bytes(key))


def _check_aboard(
    config: VesselConfig, readers: Sequence[Reader[Any]], seconds: float
) -> Iterator[Check]:
    running = computer.daemon_runs(config.spool.path)
    free = [
        reader
        for reader, source in zip(readers, config.source, strict=True)
        if not running or (source.type == "can" and source.interface in _SHARED_INTERFACES)
    ]
    listening = Listening(Survey(), load_dbc(config.dbc))
    listening.listen(free, seconds)
    health = (computer.daemon_health(config) if running else None) or {}
    for reader in readers:
        name = f"source {reader.name}"
        if reader not in free:
            yield _ask_daemon(name, reader.name, health.get("sources", {}))
        elif trouble := listening.trouble(reader):
            yield Check(name, "failed", *trouble)
        else:
            devices = {c.device for c in listening.survey.channels if c.device.bus == reader.name}
            yield Check(name, "ok", "hears " + ", ".join(map(str, sorted(devices))))
    for reader, source in zip(readers, config.source, strict=True):
        if source.type == "modbus" and reader in free and reader.heard_ago_s is not None:
            yield from check_registers(source, listening.survey)
    if all(r in free for r, s in zip(readers, config.source, strict=True) if s.type != "nmea0183"):
        yield from check_instruments(config, listening.survey)
    else:
        remedy = "See the wheelhouse page, or stop the daemon."
        yield Check("engines", "warning", "not tested: the daemon holds their adapter", remedy)
    yield from check_heater_bar(config)
    yield computer.check_clock(listening.gps_ahead_s, health.get("clock") == "gps")
    if problem := health.get("spool_problem"):
        yield Check("spool", "failed", problem, "Free or replace the disk.")


def _ask_daemon(name: str, source: str, problems: dict[str, str | None]) -> Check:
    if source not in problems:
        remedy = "Stop the daemon, or restart it with these settings and its wheelhouse page on."
        return Check(name, "warning", "not tested: the daemon holds it", remedy)
    if problem := problems[source]:
        return Check(name, "failed", problem, "Check the adapter, its wiring and its speed.")
    return Check(name, "ok", "the running daemon hears it")

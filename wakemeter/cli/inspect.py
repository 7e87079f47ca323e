"""`wakemeter inspect`."""

import dataclasses
import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from wakemeter.calc.sampling.routing import discover, routing_warnings
from wakemeter.cli.replay import read_options
from wakemeter.cli.shared.aboard import import_can, seconds_option
from wakemeter.cli.shared.options import config_option, json_option, print_json, warn
from wakemeter.config.loading import load
from wakemeter.config.onboard import CanSource, NmeaSource, Source, VesselConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.commissioning.suggestion import sources_behind, suggest
from wakemeter.daemon.commissioning.survey import Survey
from wakemeter.drivers.logs import open_logs


@click.command("inspect")
@click.argument("logs", nargs=-1, type=click.Path(path_type=Path), metavar="[LOG]...")
@click.option("--can", "channels", multiple=True, metavar="CHANNEL", help="A live bus, as can0.")
@click.option("--interface", default="socketcan", show_default=True, help="Of python-can.")
@click.option("--option", "options", multiple=True, metavar="KEY=VALUE", help="For python-can.")
@click.option("--port", "ports", multiple=True, metavar="PORT", help="A live NMEA 0183 port.")
@click.option("--baudrate", default=4800, show_default=True, help="Of the port.")
@config_option("vessel.toml", required=False)
@seconds_option
@json_option
def command(
    logs: tuple[Path, ...],
    channels: tuple[str, ...],
    interface: str,
    options: tuple[str, ...],
    ports: tuple[str, ...],
    baudrate: int,
    config_path: Path | None,
    seconds: int,
    as_json: bool,
) -> None:
    """List what logs or live sources hold, and suggest settings. It never transmits."""
    if bool(logs) == bool(channels or ports):
        raise InputError("give either logs, or live sources with --can and --port")
    if config_path and not logs:
        raise InputError("--config applies to logs; `wakemeter doctor` tests configured sources")
    survey, sources, warnings = Survey(), list[Source](), list[str]()
    if logs:
        reading = read_options(load(VesselConfig, config_path) if config_path else None)
        for log in open_logs(logs, dataclasses.replace(reading, need_times=False)):
            for portion in log.portions():
                survey.add(portion)
            warnings += log.warnings
        sources = sources_behind(survey.channels)
    else:
        given = dict(map(_option, options))
        try:
            for name in dict.fromkeys(channels):
                channel = int(name) if name.isdecimal() else name
                can = CanSource(type="can", interface=interface, channel=channel, options=given)
                sources.append(can)
            for port in dict.fromkeys(ports):
                sources.append(NmeaSource(type="nmea0183", port=port, baudrate=baudrate))
        except ValidationError as error:
            problem = error.errors()[0]
            key = problem["loc"][0] if problem["loc"] else "option"
            raise InputError(f"--{key}: {problem['msg'].removeprefix('Value error, ')}") from None
        warnings += _listen(survey, sources, seconds)
    if not survey.channels:
        kind = InputError if logs else WakemeterError
        raise kind("\n".join(["no engine, exhaust or navigation data was found", *warnings]))

    warnings += routing_warnings(survey.valued, discover(survey.valued))
    devices, config = survey.devices(), suggest(survey.valued, sources)
    if as_json:
        print_json({"devices": devices, "config": config, "warnings": warnings})
    else:
        for device in devices:
            _print_device(device)
        click.echo(f"# Suggested vessel.toml\n{config}", nl=False)
    for warning in warnings:
        warn(warning)


def _option(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise InputError(f"--option {text!r}; allowed: KEY=VALUE, such as bitrate=250000")
    if value.isdecimal():
        return key, int(value)
    return key, json.loads(value.lower()) if value.lower() in ("true", "false") else value


def _listen(survey: Survey, sources: Sequence[Source], seconds: int) -> list[str]:
    import_can()
    from wakemeter.daemon.commissioning.listening import Listening
    from wakemeter.daemon.sources import reader_for

    readers, listening = [reader_for(source) for source in sources], Listening(survey)
    logging.getLogger("wakemeter").addHandler(logging.NullHandler())  # troubles are told below
    click.echo(f"Listening for {seconds} s", err=True)
    listening.listen(readers, seconds)
    troubles = {reader.name: listening.trouble(reader) for reader in readers}
    return [f"{name}: {'. '.join(trouble)}" for name, trouble in troubles.items() if trouble]


def _print_device(device: dict[str, Any]) -> None:
    click.secho(f"{device['device']} ({device['protocol']})", bold=True)
    click.echo(f"  {'signal':<28}{'per s':>7}{'latest':>13} {'':<6}missing")
    for each in device["signals"]:
        rate = "-" if each["rate_hz"] is None else f"{each['rate_hz']:.3g}"
        latest = "-" if each["latest"] is None else f"{each['latest']:.10g}"
        missing = ", ".join(
            f"{100 * count / each['readings']:.3g} % {reason.replace('_', ' ')}"
            for reason, count in each["missing"].items()
        )
        line = f"  {each['signal']:<28}{rate:>7}{latest:>13} {each['unit']:<6}{missing}"
        click.echo(line.rstrip())
    click.echo()

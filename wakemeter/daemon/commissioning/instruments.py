"""Whether the sources give what the settings expect of them."""

from collections.abc import Iterator

from wakemeter.calc.routing import column_for, routing_warnings
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.signals import Quality, engine_column
from wakemeter.daemon.commissioning.check import Check
from wakemeter.daemon.commissioning.survey import Survey
from wakemeter.daemon.heater import BARRED_FILE, heaters_of

_SEE = "`wakemeter inspect` shows what is there."


def check_instruments(config: VesselConfig, survey: Survey) -> Iterator[Check]:
    heard = {channel: column_for(channel, config) for channel in survey.channels}
    valued = {heard[channel] for channel in survey.valued}
    for engine in config.measured_engines:
        name = f"engine {engine.name}"
        if engine_column(engine.name, "fuel_l_h") in valued:
            yield Check(name, "ok", "it gives its fuel rate")
        elif engine_column(engine.name, "speed_rpm") in valued:
            yield Check(name, "warning", "it gives its speed, but no fuel rate", _SEE)
        else:
            message = f"not heard at address 0x{config.address_of(engine):02X}"
            yield Check(name, "failed", message, f"Switch it on, or set address and bus. {_SEE}")
        for signal, address in (
            ("nox_tailpipe_ppm", engine.nox_address),
            ("nox_engine_out_ppm", engine.nox_engine_out_address),
        ):
            column = engine_column(engine.name, signal)
            reasons = {r for c in heard if heard[c] == column for r in survey.reasons(c)}
            if column in valued:
                yield Check(column, "ok", "it gives values")
            elif max(reasons, default=None) == Quality.WARMING_UP and Quality.ERROR not in reasons:
                yield Check(column, "warning", "warming up", "Try again with the engine warm.")
            elif address is not None or Quality.ERROR in reasons:
                why = ", ".join(sorted(r.name.lower().replace("_", " ") for r in reasons))
                remedy = f"Check the sensor, its supply and its address. {_SEE}"
                yield Check(column, "failed", why or "not heard", remedy)
    for heater in heaters_of(config):
        known = {s for s in heater.thermometers if engine_column(heater.engine.name, s) in valued}
        if not known:
            message = f"it needs {' or '.join(heater.thermometers)}, which is not heard"
            yield Check(f"heater {heater.name}", "failed", message, _SEE)
    for warning in routing_warnings(survey.valued, config):
        yield Check("settings", "warning", warning)


def check_heater_bar(config: VesselConfig) -> Iterator[Check]:
    if heaters_of(config) and (path := config.spool.path / BARRED_FILE).exists():
        message = "an engine was once heard on the sensors' bus, so no release is sent"
        yield Check("heaters", "failed", message, f"Rewire, delete {path}, and restart the daemon.")

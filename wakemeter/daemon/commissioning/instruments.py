"""Whether the sources give what the settings expect of them."""

from collections.abc import Iterator

from wakemeter.calc.sampling.routing import column_for, routing_warnings
from wakemeter.config.modbus import ModbusSource
from wakemeter.config.onboard import VesselConfig
from wakemeter.core.signals import Quality, engine_column, signal_of
from wakemeter.daemon.commissioning.check import Check
from wakemeter.daemon.commissioning.survey import Survey
from wakemeter.daemon.heater import BARRED_FILE, heaters_of
from wakemeter.drivers.modbus import channel_of

_SEE = "`wakemeter inspect` shows what is there."
_MEND_METER = 'Check its wiring and settings. A single meter needs fuel_meter = "net".'


def check_instruments(config: VesselConfig, survey: Survey) -> Iterator[Check]:
    heard = {channel: column_for(channel, config) for channel in survey.channels}
    valued = {heard[channel] for channel in survey.valued}
    for engine in config.measured_engines:
        name = f"engine {engine.name}"
        meters = ["fuel_supply_l_h"] + ["fuel_return_l_h"] * (engine.fuel_meter != "net")
        unheard = [s for s in meters if engine_column(engine.name, s) not in valued]
        if not unheard:
            yield Check(name, "ok", "its fuel meter gives values")
        elif engine.fuel_meter or engine_column(engine.name, "fuel_supply_l_h") in heard.values():
            message = f"its fuel meter gives no {' and no '.join(unheard)}"
            yield Check(name, "failed", message, _MEND_METER)
        elif engine_column(engine.name, "fuel_l_h") in valued:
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


def check_registers(source: ModbusSource, survey: Survey) -> Iterator[Check]:
    """Shows each value, as only a person can tell that a scale or word order is wrong."""
    for register in source.read:
        channel = channel_of(source, register)
        name = f"register {register.address} of unit {register.unit} on {source.name}"
        if channel in survey.valued:
            value = f"{survey.latest(channel):.10g} {signal_of(register.signal).unit}"
            yield Check(name, "ok", f"{register.signal} is {value}".rstrip())
        elif channel not in survey.channels:
            remedy = "Check the unit's number. A counter needs --seconds 3 or more."
            yield Check(name, "failed", f"{register.signal} is not heard", remedy)
        elif Quality.IMPLAUSIBLE in survey.reasons(channel):
            remedy = "Check format, word_order and scale, and the sensor's wires."
            yield Check(name, "failed", f"{register.signal} is out of range", remedy)
        else:
            remedy = "Check the sensor's wires, and the register's table and address."
            yield Check(name, "failed", f"{register.signal} gives an error", remedy)


def check_heater_bar(config: VesselConfig) -> Iterator[Check]:
    if heaters_of(config) and (path := config.spool.path / BARRED_FILE).exists():
        message = "an engine was once heard on the sensors' bus, so no release is sent"
        yield Check("heaters", "failed", message, f"Rewire, delete {path}, and restart the daemon.")

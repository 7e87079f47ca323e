"""Which column a device's signal belongs in, and which engines a log holds."""

from collections.abc import Collection

from wakemeter.calc.readings import Channel, Device
from wakemeter.config.settings import Engine, Settings, Vessel
from wakemeter.config.signals import VESSEL_SIGNALS, engine_column

UNKNOWN_VESSEL = "unknown"  # the id of a vessel whose logs came without settings

_ENGINE_OUT = ("nox_engine_out_ppm", "o2_engine_out_pct")
_TAILPIPE = ("nox_tailpipe_ppm", "o2_tailpipe_pct")
_GAS = _ENGINE_OUT + _TAILPIPE
# Often sent by a controller of their own, whose address nobody should have to look up.
_AFTERTREATMENT = ("scr_inlet_temp_c", "scr_outlet_temp_c", "urea_level_pct", "urea_dosing_g_h")
_DEW_POINT_OF = {"dry_engine_out": _ENGINE_OUT[0], "dry_tailpipe": _TAILPIPE[0]}
# J1939's addresses for the gas sensors of two banks. Any other sender may relay both positions.
_LONE_SENSORS = (0x51, 0x52, 0x56, 0x57)
_PROOF_OF_ENGINE = ("speed_rpm", "fuel_l_h")


def column_for(channel: Channel, settings: Settings) -> str | None:
    """None for a signal that belongs to none of the configured engines."""
    signal, device = channel.signal, channel.device
    if signal in VESSEL_SIGNALS:
        return signal
    if signal in _GAS:
        return _gas_column(signal, device, settings)
    on_bus = [engine for engine in settings.measured_engines if engine.bus in (None, device.bus)]
    for engine in on_bus:
        if settings.address_of(engine) == device.address:
            return engine_column(engine.name, signal)
    if signal in _AFTERTREATMENT and len(on_bus) == 1:
        return engine_column(on_bus[0].name, signal)
    if signal in _DEW_POINT_OF and (gas := _gas_column(_DEW_POINT_OF[signal], device, settings)):
        return engine_column(gas.rpartition(".")[0], signal)
    return None


def _gas_column(signal: str, device: Device, settings: Settings) -> str | None:
    kind = _GAS.index(signal) % 2
    for engine in settings.measured_engines:
        own_address = settings.address_of(engine)
        both = engine.nox_address == engine.nox_engine_out_address
        for position, address in (
            (_TAILPIPE, engine.nox_address),
            (_ENGINE_OUT, engine.nox_engine_out_address),
        ):
            if address in (None, own_address):
                fits = device.address == own_address and engine.bus in (None, device.bus)
                fits &= signal in position
            else:
                # A lone sensor is where the installer says it is, whichever role its pin selects.
                fits = device.address == address and engine.nox_bus in (None, device.bus)
                fits &= signal in position or (address in _LONE_SENSORS and not both)
            if fits:
                return engine_column(engine.name, position[kind])
    return None


def discover(channels: Collection[Channel]) -> Settings:
    """Settings for a log that came without any. `channels` are those that gave a good value."""
    devices = _engine_devices(channels)
    engines = []
    for number, device in enumerate(devices, start=1):
        alone_on_bus = sum(other.bus == device.bus for other in devices) == 1
        sensors = [
            channel
            for channel in channels
            if len(devices) == 1 or (alone_on_bus and channel.device.bus == device.bus)
        ]
        engines.append(
            Engine(
                name="main" if len(devices) == 1 else f"engine{number}",
                rated_power_kw=None,
                bus=device.bus if len({other.bus for other in devices}) > 1 else None,
                address=device.address,
                nox_bus=device.bus if len(devices) > 1 else None,
                nox_address=_only_sensor(sensors, _TAILPIPE[0], device),
                nox_engine_out_address=_only_sensor(sensors, _ENGINE_OUT[0], device),
            )
        )
    return Settings(vessel=Vessel(id=UNKNOWN_VESSEL), engine=tuple(engines[:8]))


def _engine_devices(channels: Collection[Channel]) -> list[Device]:
    return sorted({channel.device for channel in channels if channel.signal in _PROOF_OF_ENGINE})


def _only_sensor(channels: Collection[Channel], signal: str, engine: Device) -> int | None:
    senders = {channel.device for channel in channels if channel.signal == signal}
    return senders.pop().address if len(senders) == 1 and engine not in senders else None


def routing_warnings(channels: Collection[Channel], settings: Settings) -> list[str]:
    """Engines and NOx sensors that were heard, but that the settings leave out or confuse."""
    warnings = []
    owners: dict[str, set[Device]] = {}
    unowned: dict[Device, str] = {}
    used: set[tuple[str, str]] = set()
    for channel in sorted(channels):
        is_nox = channel.signal in (_ENGINE_OUT[0], _TAILPIPE[0])
        if not is_nox and channel.signal not in _PROOF_OF_ENGINE:
            continue
        if column := column_for(channel, settings):
            owners.setdefault(column, set()).add(channel.device)
        elif is_nox:
            unowned.setdefault(channel.device, "NOx from {} is not used: set nox_address")
        else:
            unowned[channel.device] = "The engine at {} is left out: no [[engine]] has its address"
    warnings += [message.format(device) + "." for device, message in unowned.items()]
    for column, devices in owners.items():
        engine = column.rpartition(".")[0]
        if len({device.bus for device in devices}) > 1:
            used.add((engine, " and ".join(map(str, sorted(devices)))))
    warnings += [
        f"Engine {engine} matches {devices}, and only one is followed at a time. "
        "If these are two engines or sensors, set bus or nox_bus."
        for engine, devices in sorted(used)
    ]
    return warnings

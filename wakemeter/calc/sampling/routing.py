"""Which column a device's signal belongs in, and which engines a log holds."""

from collections.abc import Collection, Mapping

from wakemeter.calc.sampling.readings import Channel, Device
from wakemeter.config.settings import Engine, Settings, Vessel
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure
from wakemeter.core.signals import SECOND_BANK, SIGNALS, Owner, engine_column, fault_code, signal_of

UNKNOWN_VESSEL = "unknown"  # the id of a vessel whose logs came without settings

_NOX_TAILPIPE, _NOX_ENGINE_OUT = "nox_tailpipe_ppm", "nox_engine_out_ppm"
_POSITIONS = (Owner.TAILPIPE, Owner.ENGINE_OUT)
# The same gas at the other position, for a sensor that is not fitted where its messages say.
_AT_OTHER_POSITION = {
    _NOX_TAILPIPE: _NOX_ENGINE_OUT,
    _NOX_ENGINE_OUT: _NOX_TAILPIPE,
    "o2_tailpipe_pct": "o2_engine_out_pct",
    "o2_engine_out_pct": "o2_tailpipe_pct",
}
_GAS_OF_FLAG = {  # a dew-point flag goes where the NOx of the same sender goes
    SIGNALS[nox].dew_point_flag: nox for nox in (_NOX_TAILPIPE, _NOX_ENGINE_OUT)
}
# J1939's addresses for the gas sensors of two banks. Any other sender may relay both positions.
_LONE_SENSORS = (0x51, 0x52, 0x56, 0x57)
_UNUSED_NOX = "NOx from {} is not used: set nox_address"
_PROOF_OF_ENGINE = ("speed_rpm", "fuel_l_h", "fuel_supply_l_h")


def column_for(channel: Channel, settings: Settings) -> str | None:
    """None for a signal that belongs to none of the configured engines."""
    signal, device = channel.signal, channel.device
    row = signal_of(signal)
    if row.of_vessel:
        return signal
    if row is SECOND_BANK:
        return None
    if device.protocol in ("mapped", "nmea2000"):
        owners = (engine for engine in settings.measured_engines if _names(engine, device))
        return next((engine_column(engine.name, signal) for engine in owners), None)
    if row.owner in _POSITIONS:
        return _gas_column(signal, device, settings)
    on_bus = [engine for engine in settings.measured_engines if engine.bus in (None, device.bus)]
    for engine in on_bus:
        if _j1939_address(engine, settings) == device.address:
            return engine_column(engine.name, signal)
    # Such a controller has an address of its own, which nobody should have to look up.
    if row.owner is Owner.AFTERTREATMENT and len(on_bus) == 1:
        return engine_column(on_bus[0].name, signal)
    if signal in _GAS_OF_FLAG and (gas := _gas_column(_GAS_OF_FLAG[signal], device, settings)):
        return engine_column(gas.rpartition(".")[0], signal)
    return None


def _names(engine: Engine, device: Device) -> bool:
    if device.protocol == "mapped":
        return device.label == engine.name
    return (
        device.label == str(engine.instance)
        and engine.address in (None, device.address)
        and engine.bus in (None, device.bus)
    )


def _j1939_address(engine: Engine, settings: Settings) -> int | None:
    """None for an engine on NMEA 2000, which must not take another's J1939 messages."""
    return settings.address_of(engine) if engine.instance is None else None


def _gas_column(signal: str, device: Device, settings: Settings) -> str | None:
    sent_as = SIGNALS[signal].owner
    for engine in settings.measured_engines:
        own_address = _j1939_address(engine, settings)
        both = engine.nox_address == engine.nox_engine_out_address
        for position, address in (
            (Owner.TAILPIPE, engine.nox_address),
            (Owner.ENGINE_OUT, engine.nox_engine_out_address),
        ):
            if address in (None, own_address):
                fits = device.address == own_address and engine.bus in (None, device.bus)
                fits &= sent_as is position
            else:
                # A lone sensor is where the installer says it is, whichever role its pin selects.
                fits = device.address == address and engine.nox_bus in (None, device.bus)
                fits &= sent_as is position or (address in _LONE_SENSORS and not both)
            name = signal if sent_as is position else _AT_OTHER_POSITION.get(signal)
            if fits and name:
                return engine_column(engine.name, name)
    return None


def discover(channels: Collection[Channel]) -> Settings:
    """Settings for a log that came without any. `channels` are those that gave a good value."""
    devices = _engine_devices(channels)
    engines = []
    for number, device in enumerate(devices, start=1):
        alone_on_bus = sum(other.bus == device.bus for other in devices) == 1
        # NMEA 2000 addresses are claimed anew at each start, so one is kept only if it must be.
        by_instance = sum(other.label == device.label for other in devices) == 1 and device.label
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
                address=None if by_instance else device.address,
                instance=int(device.label) if device.label else None,
                nox_bus=device.bus if len(devices) > 1 else None,
                nox_address=_only_sensor(sensors, _NOX_TAILPIPE, device),
                nox_engine_out_address=_only_sensor(sensors, _NOX_ENGINE_OUT, device),
            )
        )
    engines += _named_engines(channels, engines)
    return Settings(vessel=Vessel(id=UNKNOWN_VESSEL), engine=tuple(engines[:8]))


def _named_engines(channels: Collection[Channel], found: list[Engine]) -> list[Engine]:
    """The other engines that mapped devices name. Each gets an address that nobody uses."""
    names = {channel.device.label for channel in channels if channel.device.protocol == "mapped"}
    names -= {"", *(engine.name for engine in found)}
    taken = {channel.device.address for channel in channels}
    free = (address for address in range(254) if address not in taken)
    return [
        Engine(name=name, rated_power_kw=None, address=address)
        for name, address in zip(sorted(names), free, strict=False)
    ]


def _engine_devices(channels: Collection[Channel]) -> list[Device]:
    devices = {channel.device for channel in channels if channel.signal in _PROOF_OF_ENGINE}
    # A gateway may send an instance's speed from one address and its fuel rate from another.
    turning = {c.device for c in channels if c.signal == "speed_rpm"}
    instances = {(d.bus, d.label) for d in turning if d.protocol == "nmea2000"}
    return sorted(
        device
        for device in devices
        if device.protocol != "mapped"
        and (device in turning or (device.bus, device.label) not in instances)
    )


def _only_sensor(channels: Collection[Channel], signal: str, engine: Device) -> int | None:
    senders = {c.device for c in channels if c.signal == signal and c.device.protocol == "j1939"}
    return senders.pop().address if len(senders) == 1 and engine not in senders else None


def _may_be_relayed(engines: list[Device]) -> bool:
    instances = [device.label for device in engines if device.protocol == "nmea2000"]
    return bool(instances) and len(set(instances)) < len(engines)


def _unused_signals(
    channels: Collection[Channel], settings: Settings, warned: Mapping[Device, str]
) -> list[Caveat]:
    """What no column takes, unless the warning that its device has in `warned` covers it."""
    unused: dict[Device, set[str]] = {}
    for channel in channels:
        # fault_count speaks for the codes, of which a faulty bus can invent any number.
        if not column_for(channel, settings) and not fault_code(channel.signal):
            unused.setdefault(channel.device, set()).add(channel.signal)
    warnings = []
    for device, signals in sorted(unused.items()):
        if SECOND_BANK.name in signals:
            signals.remove(SECOND_BANK.name)
            text = (
                f"A second exhaust bank is heard from {device}, but only bank 1 is read. NOx is "
                "wrong by as much as the two banks differ."
            )
            warnings.append(Caveat(text, Figure.NOX))
        if warned.get(device) == _UNUSED_NOX:
            signals -= {name for name in signals if SIGNALS[name].owner in _POSITIONS}
            signals -= _GAS_OF_FLAG.keys()
        elif device in warned:  # left out as a whole
            continue
        if signals:
            names = ", ".join(sorted(signals))
            warnings.append(Caveat(f"What no [[engine]] takes from {device} is left out: {names}."))
    return warnings


def routing_warnings(channels: Collection[Channel], settings: Settings) -> list[Caveat]:
    """Engines, sensors and signals that were heard, but that the settings leave out or confuse."""
    warnings = []
    owners: dict[str, set[Device]] = {}
    unowned: dict[Device, str] = {}
    used: set[tuple[str, str]] = set()
    for channel in sorted(channels):
        if channel.device.protocol == "mapped":
            if not column_for(channel, settings):
                unowned[channel.device] = "{} is left out: no measured [[engine]] has that name"
            continue
        is_nox = channel.signal in (_NOX_ENGINE_OUT, _NOX_TAILPIPE)
        if not is_nox and channel.signal not in _PROOF_OF_ENGINE:
            continue
        if column := column_for(channel, settings):
            owners.setdefault(column, set()).add(channel.device)
        elif channel.device.protocol == "nmea2000":
            unowned[channel.device] = "The engine at {} is left out: no [[engine]] has its instance"
        elif is_nox:
            unowned.setdefault(channel.device, _UNUSED_NOX)
        else:
            unowned[channel.device] = "The engine at {} is left out: no [[engine]] has its address"
    for device, message in unowned.items():
        touched = (Figure.NOX,) if message == _UNUSED_NOX else FROM_FUEL
        warnings.append(Caveat(message.format(device) + ".", *touched))
    warnings += _unused_signals(channels, settings, unowned)
    for column, devices in owners.items():
        engine = column.rpartition(".")[0]
        if len(devices) > 1 and (
            len({device.bus for device in devices}) > 1 or any(d.label for d in devices)
        ):
            used.add((engine, " and ".join(map(str, sorted(devices)))))
    warnings += [
        Caveat(
            f"Engine {engine} matches {devices}, and only one is followed at a time. "
            "If these are two engines or sensors, set "
            + ("address or bus." if " instance " in devices else "bus or nox_bus."),
            *FROM_FUEL,
        )
        for engine, devices in sorted(used)
    ]
    found = _engine_devices(channels) if settings.vessel.id == UNKNOWN_VESSEL else []
    if len(found) > 1 and _may_be_relayed(found):
        warnings.append(
            Caveat(
                f"{' and '.join(map(str, found))} are counted as separate engines. "
                "If a gateway repeats one of them, list the real engines in a config.",
                *FROM_FUEL,
            )
        )
    return warnings

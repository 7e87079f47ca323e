"""One reader for each kind of source."""

from typing import Any

from wakemeter.config.onboard import CanSource, NmeaSource, Source
from wakemeter.daemon.sources.can_bus import CanReader
from wakemeter.daemon.sources.nmea import NmeaReader
from wakemeter.daemon.sources.reader import Reader

__all__ = ["CanReader", "NmeaReader", "Reader", "reader_for"]


def reader_for(source: Source) -> Reader[Any]:
    if isinstance(source, CanSource):
        return CanReader(source)
    if isinstance(source, NmeaSource):
        return NmeaReader(source)
    from wakemeter.daemon.sources.modbus import ModbusReader  # pymodbus costs memory

    return ModbusReader(source)

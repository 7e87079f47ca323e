"""MDF 4 bus logs. A CANedge's own files are streamed; any other layout is left to asammdf."""

import gc
import importlib.util
import struct
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.drivers.logs.can.base import CERTAIN
from wakemeter.drivers.logs.can.mf4_layout import Field, Layout, OtherLayoutError
from wakemeter.drivers.logs.can.records import Frame, RecordLog, bus_of, frame
from wakemeter.drivers.logs.content import ByteStream

_UNFINALISED, _FINALISED = b"UnFinMF 4.", b"MDF     4."
_MAKER_AT, _CANEDGE = 16, b"CE "
_HEADING_BYTES = 2**20
_MAX_PAYLOAD_BYTES = 2**12
_DAMAGED = "Damaged records were skipped"


class Mf4Log(RecordLog):
    format = "MF4"
    _place = "byte"

    @staticmethod
    def evidence(head: bytes) -> int:
        return CERTAIN if head.startswith((_UNFINALISED, _FINALISED)) else 0

    def _records(self) -> Iterator[tuple[int, Frame]]:
        file = ByteStream(self._chunks())
        head = file.peek(_HEADING_BYTES)
        if not (head.startswith(_UNFINALISED) and head.startswith(_CANEDGE, _MAKER_AT)):
            return self._by_asammdf(file)
        try:
            layout = Layout(head)
        except OtherLayoutError:
            return self._by_asammdf(file)
        except (ValueError, LookupError, struct.error) as error:
            raise InputError(f"{self.path}: the MF4 heading is damaged or cut short") from error
        if layout.local_time:
            self._note_local_time()
        file.read(layout.records_at)
        return self._streamed(file, layout)

    def _streamed(self, file: ByteStream, layout: Layout) -> Iterator[tuple[int, Frame]]:
        """A frame's data bytes are in its record, or in a record of their own that follows."""
        payload_bytes = dict.fromkeys((group.at for group in layout.groups.values()), 0)
        waiting: tuple[int, dict[str, Field], int] | None = None
        for at, record_id, record in self._whole_records(file, layout):
            group, data = layout.groups[record_id], None
            if group.fields:
                if waiting:
                    self._note(_DAMAGED, waiting[0], "a frame has no data")
                waiting = at, group.fields, int.from_bytes(record, "little")
                if not (field := group.fields["DataBytes"]).payloads_at:
                    data = record[field.bit // 8 : (field.bit + field.bits) // 8]
            elif group.size is None:
                if waiting:
                    field = waiting[1]["DataBytes"]
                    wanted = field.payloads_at, field.raw(waiting[2])
                    data = record if wanted == (group.at, payload_bytes[group.at]) else None
                payload_bytes[group.at] += 4 + len(record)
            if waiting and data is not None:
                try:
                    if found := _frame(waiting[1], waiting[2], data, layout.start_s):
                        yield waiting[0], found
                except (ValueError, OverflowError):
                    self._note(_DAMAGED, waiting[0], "an impossible frame")
                waiting = None
        if waiting:
            self._note(_DAMAGED, waiting[0], "the last frame has no data")

    def _whole_records(self, file: ByteStream, layout: Layout) -> Iterator[tuple[int, int, bytes]]:
        """Records have no mark to find them by, so the first damaged one ends the file."""
        while mark := file.read(layout.id_bytes):
            at, record_id = file.position - len(mark), int.from_bytes(mark, "little")
            group = layout.groups.get(record_id)
            size = group.size if group else 0
            if size is None:
                size = int.from_bytes(file.read(4), "little")
            if not group or size > _MAX_PAYLOAD_BYTES:
                if record_id or not file.only_padding_left():
                    self._remarks.append(f"Byte {at} is damaged. Nothing after it could be read.")
                return
            record = file.read(size)
            # NULs from a power cut would read as data.
            if len(record) < size or (not any(record[-1:]) and file.peek(1) == b"\0"):
                self._remarks.append(f"The file is cut short. It was read up to byte {at}.")
                return
            yield at, record_id, record

    def _by_asammdf(self, file: ByteStream) -> Iterator[tuple[int, Frame]]:
        if not importlib.util.find_spec("asammdf"):
            raise InputError(
                f"{self.path}: an MF4 file that is not straight from a CANedge needs asammdf: "
                "pip install 'wakemeter[mf4]'"
            )
        import can

        self._place = "frame"
        try:
            # A copy, since asammdf cannot read gzip and may mend a file in place.
            with tempfile.TemporaryDirectory() as folder:
                with Path(folder, "log.mf4").open("wb") as copy:
                    while chunk := file.read(_HEADING_BYTES):
                        copy.write(chunk)
                with can.MF4Reader(copy.name) as reader:
                    for number, each in enumerate(reader, start=1):
                        if not (each.is_error_frame or each.is_remote_frame or each.is_fd):
                            bus = bus_of(each.channel if isinstance(each.channel, int) else 1)
                            identifier = each.arbitration_id, each.is_extended_id
                            yield number, frame(each.timestamp, bus, *identifier, bytes(each.data))
        except InputError:
            raise
        except Exception as error:  # asammdf raises whatever a damaged file leads it to
            _discard_quietly(error)
            raise InputError(f"{self.path}: asammdf cannot read this MF4 file: {error}") from error


def _discard_quietly(error: Exception) -> None:
    """A file that asammdf failed to open prints a traceback when it is collected."""
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        traceback.clear_frames(error.__traceback__)
        gc.collect()
    finally:
        sys.unraisablehook = hook


def _frame(fields: dict[str, Field], record: int, data: bytes, start_s: float) -> Frame | None:
    if "EDL" in fields and fields["EDL"].value(record):
        return None
    length = int(fields["DataLength"].value(record))
    if not 0 <= length <= len(data):
        raise ValueError("the data does not match its length")
    return frame(
        start_s + fields["time"].value(record),
        bus_of(int(fields["BusChannel"].value(record)) if "BusChannel" in fields else 1),
        fields["ID"].raw(record) & 0x7FFFFFFF,  # the top bit may repeat IDE
        bool(fields["IDE"].value(record)),
        data[:length],
    )

"""A DBC file and the config's mapping, checked against each other."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from wakemeter.config.dbc import Dbc, DbcSignal
from wakemeter.core.errors import InputError
from wakemeter.core.signals import Quality, signal_of
from wakemeter.core.textfiles import read_text
from wakemeter.drivers.dbc import Bits, MappedSignal
from wakemeter.drivers.frames import STANDARD_ID_FLAG

if TYPE_CHECKING:
    from cantools.database.can import Message, Signal

_WHOLE_ID = 0xFFFF_FFFF
_WITHOUT_PRIORITY = _WHOLE_ID & ~(7 << 26)
_NULL_ADDRESS = 0xFE  # stands for any sender in J1939 files
_MAX_LISTED = 20
_MEANINGS = {
    Quality.ERROR: re.compile(r"err|fault|fail|fehler", re.IGNORECASE),
    Quality.NOT_AVAILABLE: re.compile(
        r"(not.?|un)avail|invalid|not.?valid|unknown|ung.{1,2}ltig|^(sna|n/?a|init)$", re.IGNORECASE
    ),
}


def load_dbc(files: Iterable[Dbc]) -> tuple[MappedSignal, ...]:
    """Raises InputError for a file that cannot be read, or a mapping that does not fit it."""
    mapped = []
    ranks: Counter[tuple[str | None, str]] = Counter()  # of two for one signal, the first leads
    for dbc in files:
        messages = _messages(dbc.file)
        for mapping in dbc.signal:
            key = (mapping.engine, mapping.signal)
            try:
                mapped.append(_map(mapping, *_find(messages, mapping.name), dbc.bus, ranks[key]))
            except ValueError as error:
                raise InputError(f"{dbc.file}: signal {mapping.name!r}: {error}") from error
            ranks[key] += 1
    return tuple(mapped)


def _messages(path: Path) -> "list[Message]":
    from cantools.database.can import Database  # slow to import, and large

    text = read_text(path, fallback="cp1252")
    database = Database(strict=False)  # a flaw in a message that is not mapped does no harm
    try:
        database.add_dbc_string(text)
    except Exception as error:  # the parser lets many kinds through
        cause = ascii(str(error)[:200])[1:-1]
        raise InputError(f"{path}: not a valid DBC file: {cause}") from error
    return database.messages


def _find(messages: "list[Message]", name: str) -> "tuple[Message, Signal]":
    known = {f"{m.name}.{signal.name}": (m, signal) for m in messages for signal in m.signals}
    found = [full for full in known if name in (full, full.rpartition(".")[2])]
    if len(found) == 1:
        return known[found[0]]
    if found:
        raise ValueError(f"several messages have it; write {' or '.join(found[:_MAX_LISTED])}")
    start = name.rpartition(".")[2].lower()[:4]
    listed = sorted(known, key=lambda full: start not in full.lower())[:_MAX_LISTED]
    more = ", ..." if len(known) > _MAX_LISTED else ""
    raise ValueError(f"not in the file, which has {', '.join(listed) or 'no signals'}{more}")


def _map(
    mapping: DbcSignal, message: "Message", signal: "Signal", bus: str | None, rank: int
) -> MappedSignal:
    from cantools.database.errors import Error

    if message.length > 8:
        raise ValueError(f"its message has {message.length} bytes; allowed: up to 8")
    try:
        message.refresh(strict=True)
    except Error as error:
        raise ValueError(str(error)) from error
    if signal.is_float and signal.length not in (32, 64):
        raise ValueError(f"a float of {signal.length} bits; allowed: 32 or 64")
    if not signal.scale:
        raise ValueError("its factor is 0")
    gain, shift = _conversion(mapping, signal)
    lowest, highest = -math.inf, math.inf
    if signal.minimum is not None and signal.maximum is not None:
        slack = 0 if signal.is_float else abs(signal.scale) / 2  # files round their limits
        lowest, highest = signal.minimum - slack, signal.maximum + slack
    j1939 = message.protocol == "j1939" and message.is_extended_frame
    unsigned = not (signal.is_signed or signal.is_float)
    by_default = mapping.not_available is None and unsigned and signal.length >= 8
    return MappedSignal(
        signal=mapping.signal,
        engine=mapping.engine or "",
        rank=rank,
        bus=bus,
        can_id=_can_id(mapping, message, j1939),
        id_mask=_WITHOUT_PRIORITY if j1939 else _WHOLE_ID,
        selectors=_selectors(message, signal),
        bits=_bits(signal),
        signed=signal.is_signed,
        is_float=signal.is_float,
        scale=signal.scale * gain,
        offset=signal.offset * gain + shift,
        lowest=lowest * gain + shift,
        highest=highest * gain + shift,
        special=_special(signal, (-1,) if by_default else mapping.not_available or ()),
        j1939_codes=j1939 and by_default and signal.length % 8 == 0,
    )


def _conversion(mapping: DbcSignal, signal: "Signal") -> tuple[float, float]:
    from wakemeter.drivers.logs.table.headings import conversion, spellings  # loads every format

    unit = (signal.unit or "") if mapping.unit is None else mapping.unit
    ours = signal_of(mapping.signal).unit
    if ours and not unit:
        raise ValueError(f"the file gives no unit: set unit, such as {ours!r}")
    if (rule := conversion(unit, ours)) is None:
        raise ValueError(
            f"its unit {unit!r} does not convert to {mapping.signal}; allowed: {spellings(ours)}. "
            "If the file spells it otherwise, set unit"
        )
    return rule


def _can_id(mapping: DbcSignal, message: "Message", j1939: bool) -> int:
    if not message.is_extended_frame:
        if mapping.address is not None:
            raise ValueError("an 11-bit identifier holds no address: remove address")
        return message.frame_id | STANDARD_ID_FLAG
    if mapping.address is not None:
        return message.frame_id & ~0xFF | mapping.address
    if j1939 and message.frame_id & 0xFF == _NULL_ADDRESS:
        raise ValueError("the file does not say who sends it: set address")
    return message.frame_id


def _bits(signal: "Signal") -> Bits:
    big_endian = signal.byte_order == "big_endian"
    return Bits(signal.start ^ 7 if big_endian else signal.start, signal.length, big_endian)


def _selectors(message: "Message", signal: "Signal") -> tuple[tuple[Bits, tuple[int, ...]], ...]:
    selectors: list[tuple[Bits, tuple[int, ...]]] = []
    while signal.multiplexer_ids is not None:
        if signal.multiplexer_signal is None or len(selectors) > len(message.signals):
            raise ValueError("the file does not say which multiplexer selects it")
        wanted = tuple(signal.multiplexer_ids)
        signal = message.get_signal_by_name(signal.multiplexer_signal)
        selectors.append((_bits(signal), wanted))
    return tuple(selectors)


def _special(signal: "Signal", absent: tuple[int, ...]) -> tuple[tuple[int, Quality], ...]:
    """The given raw values, and those that the file's value table names as no measurement."""
    patterns = 2**signal.length
    if outside := [raw for raw in absent if not -patterns // 2 <= raw < patterns]:
        raise ValueError(f"not_available = {outside[0]} does not fit its {signal.length} bits")
    special = dict.fromkeys((raw % patterns for raw in absent), Quality.NOT_AVAILABLE)
    for raw, name in (signal.choices or {}).items():
        for quality, words in _MEANINGS.items():
            if words.search(str(name)):
                special[raw % patterns] = quality
    return tuple(special.items())

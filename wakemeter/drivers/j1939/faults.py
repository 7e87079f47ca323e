"""DM1, the list of a controller's active fault codes."""

from collections.abc import Iterator
from functools import lru_cache

from wakemeter.core.signals import fault_signal

DM1_PGN = 65226
_LAMP_BYTES, _CODE_BYTES = 2, 4
_NO_CODE = (0, 0x7FFFF)  # zeros or padding


class ActiveFaults:
    """Remembers each controller's codes, because a cleared code is merely left out."""

    def __init__(self) -> None:
        self._active: dict[int, frozenset[str]] = {}

    def update(self, source: int, payload: bytes) -> Iterator[tuple[str, float | None]]:
        """Signals and their values; None for not available."""
        if len(payload) < _LAMP_BYTES + _CODE_BYTES or not payload.strip(b"\xff"):
            yield "fault_count", None
            return
        count, active = _codes(payload)
        cleared = self._active.get(source, active) - active
        self._active[source] = active
        yield "fault_count", count
        yield from ((signal, 1) for signal in sorted(active))
        yield from ((signal, 0) for signal in sorted(cleared))


@lru_cache(maxsize=64)
def _codes(payload: bytes) -> tuple[int, frozenset[str]]:
    """Codes in the older packing are counted but not named: it has three variants, unmarked."""
    codes = set()
    for at in range(_LAMP_BYTES, len(payload) - _CODE_BYTES + 1, _CODE_BYTES):
        low, middle, mixed, occurrences = payload[at : at + _CODE_BYTES]
        spn = low | middle << 8 | (mixed >> 5) << 16
        if spn not in _NO_CODE:
            codes.add((spn, mixed & 0x1F, occurrences >= 0x80))
    return len(codes), frozenset(fault_signal(spn, fmi) for spn, fmi, older in codes if not older)

"""A conversation with gpsd, which yields the NMEA sentences of one receiver."""

import json
from typing import Any

_NO_FIX_S = 10.0
_LONGEST_LINE = 65_536


def _watch(**options: object) -> bytes:
    return f"?WATCH={json.dumps({'enable': True, 'json': True, **options})};\n".encode()


class GpsdSession:
    """gpsd mixes the sentences of all its receivers, so we ask for the first that has a fix."""

    GREETING = _watch()

    def __init__(self, now_s: float) -> None:
        self._rest = b""
        self._device: str | None = None
        self._fixed_s = now_s

    def feed(self, now_s: float, data: bytes) -> tuple[bytes, bytes]:
        """The sentences in `data`, and what to answer. A new session chooses anew."""
        *lines, self._rest = (self._rest + data).split(b"\n")
        if len(self._rest) > _LONGEST_LINE:
            raise ConnectionError("this is not gpsd: its lines do not end")
        sentences = answer = b""
        for line in lines:
            if not line.startswith(b"{"):
                sentences += line + b"\n" if self._device else b""
            elif device := _device_with_fix(line):
                if self._device is None:
                    self._device, answer = device, _watch(nmea=True, device=device)
                if device == self._device:
                    self._fixed_s = now_s
        if now_s - self._fixed_s > _NO_FIX_S:
            raise TimeoutError(f"gpsd has reported no fix for {_NO_FIX_S:g} s")
        return sentences, answer


def _device_with_fix(line: bytes) -> str | None:
    try:
        report: dict[str, Any] = json.loads(line)
    except (ValueError, RecursionError):
        return None
    has_fix = report.get("class") == "TPV" and report.get("mode") in (2, 3)
    return str(report["device"]) if has_fix and "device" in report else None

"""Reassembly of multi-packet messages, by listening only. A message with a hole is dropped."""

from collections.abc import Collection
from dataclasses import dataclass

CONTROL_PGN, DATA_PGN = 60416, 60160
_REQUEST_TO_SEND, _CLEAR_TO_SEND, _BROADCAST, _ABORT = 16, 17, 32, 255
_EVERYONE = 255
_PACKET_BYTES = 7
_BROADCAST_TIMEOUT_S, _CONNECTION_TIMEOUT_S = 0.75, 1.25


@dataclass
class _Session:
    pgn: int
    size: int
    heard_s: float
    payload: bytes = b""


class Transport:
    """One for each bus. It holds at most one message of 1,785 bytes for each pair of addresses."""

    def __init__(self, wanted_pgns: Collection[int]) -> None:
        self._wanted_pgns = wanted_pgns
        self._sessions: dict[tuple[int, int], _Session] = {}

    def control(self, time_s: float, source: int, destination: int, data: bytes) -> None:
        kind, pgn = data[0], int.from_bytes(data[5:8], "little")
        forth, back = (source, destination), (destination, source)
        if kind in (_BROADCAST, _REQUEST_TO_SEND):
            self._sessions.pop(forth, None)
            size, packets = int.from_bytes(data[1:3], "little"), data[3]
            if pgn in self._wanted_pgns and packets == -(-size // _PACKET_BYTES) > 0:
                self._sessions[forth] = _Session(pgn, size, time_s)
        elif kind == _CLEAR_TO_SEND:
            if (session := self._open_session(back, time_s)) and session.pgn == pgn:
                count, first = data[1], data[2]
                if count and first:  # the receiver may ask for packets again
                    session.payload = session.payload[: (first - 1) * _PACKET_BYTES]
        elif kind == _ABORT:
            for pair in (forth, back):
                if pair in self._sessions and self._sessions[pair].pgn == pgn:
                    del self._sessions[pair]

    def packet(
        self, time_s: float, source: int, destination: int, data: bytes
    ) -> tuple[int, bytes] | None:
        """The PGN and payload of the message that this packet completes, if any."""
        pair = (source, destination)
        session = self._open_session(pair, time_s)
        if session is None or not data:
            return None
        number, part = data[0], data[1:]
        received = len(session.payload) // _PACKET_BYTES
        if number == received and session.payload.endswith(part):
            return None  # CAN repeats a frame whose acknowledgement was disturbed
        if number != received + 1:
            if destination == _EVERYONE:  # nobody can ask a broadcast to go back
                del self._sessions[pair]
            return None
        session.payload += part
        if len(session.payload) >= session.size:
            del self._sessions[pair]
            return session.pgn, session.payload[: session.size]
        if len(part) < _PACKET_BYTES:
            del self._sessions[pair]
        return None

    def _open_session(self, pair: tuple[int, int], time_s: float) -> _Session | None:
        session = self._sessions.get(pair)
        if session is None:
            return None
        timeout_s = _BROADCAST_TIMEOUT_S if pair[1] == _EVERYONE else _CONNECTION_TIMEOUT_S
        if abs(time_s - session.heard_s) > timeout_s:
            del self._sessions[pair]
            return None
        session.heard_s = time_s
        return session

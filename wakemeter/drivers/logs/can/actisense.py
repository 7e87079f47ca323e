"""canboat's text, as `actisense-serial` writes it: time,priority,PGN,source,destination,size,bytes.

A line holds a whole message or one frame. Messages are cut into frames again, for the one decoder.
"""

import re
from datetime import UTC, datetime

from wakemeter.drivers.logs.can.gateway import Frame, GatewayLog
from wakemeter.drivers.n2k.fast_packet import split
from wakemeter.drivers.n2k.messages import LAYOUTS

_LINE = re.compile(
    rb"(\d{4}-\d\d-\d\d[T Z-]\d\d:\d\d:\d\d(?:\.\d{1,9})?(?:Z|[+-]\d\d:?\d\d)?)"
    rb", *([0-7]), *(\d{1,6}), *(\d{1,3}), *(\d{1,3}), *(\d{1,3})((?:,[0-9a-fA-F]{2})+)"
)
_GATEWAY_STATUS = range(0x40000, 0x40200)  # canboat's numbers for what never was on the bus
_HIGHEST_PGN = 0x1FFFF
_FIRST_BROADCAST_FORMAT = 240
_LATEST_YEAR = 2100


class ActisenseLog(GatewayLog):
    format = "canboat/Actisense"
    _line = _LINE

    @staticmethod
    def _parse(match: re.Match[bytes]) -> list[Frame]:
        priority, pgn, source, destination, size = map(int, match.groups()[1:6])
        if pgn in _GATEWAY_STATUS:
            return []
        payload = bytes.fromhex(match[7].replace(b",", b"").decode())
        moment = datetime.fromisoformat(match[1].decode())
        if len(payload) != size or pgn > _HIGHEST_PGN or max(source, destination) > 255:
            raise ValueError
        if not 1970 <= moment.year <= _LATEST_YEAR:
            raise ValueError
        time_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        addressed = pgn >> 8 & 0xFF < _FIRST_BROADCAST_FORMAT
        can_id = priority << 26 | (pgn | destination * addressed) << 8 | source
        if size <= 8:
            return [(time_s, can_id, payload)]
        if pgn in LAYOUTS and LAYOUTS[pgn].fast_size:
            return [(time_s, can_id, frame) for frame in split(payload[:223])]
        return []

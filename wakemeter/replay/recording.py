"""A log that has been read, and its place in time."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from wakemeter.calc.sampling.readings import Channel
from wakemeter.replay.offsets import Offset
from wakemeter.replay.scratch import Piece

CONTINUES_WITHIN_S = 5  # a logger needs a moment to open its next file


class Opening(NamedTuple):
    """How a bus's data begin. The digest is the same in any format and by any clock."""

    digest: bytes
    time_s: float


@dataclass(eq=False)
class Recording:
    path: Path
    format: str
    time_base: str
    pieces: list[Piece]
    channels: set[Channel]
    openings: dict[str, Opening]
    offset: Offset | None = None
    shift_s: int = 0
    lane: int = 0  # logs that hold the same channel at the same time run in different lanes
    continued: bool = False
    put_after: bool = False  # nothing tells its date, so it follows the others
    bus_names: dict[str, str] = field(default_factory=dict)  # as another log calls the same bus

    @cached_property
    def _span_s(self) -> tuple[int, int]:
        return min(p.first_s for p in self.pieces), max(p.last_s for p in self.pieces)

    @property
    def first_s(self) -> int:
        return self._span_s[0] + self.shift_s

    @property
    def last_s(self) -> int:
        return self._span_s[1] + self.shift_s

    @cached_property
    def instruments(self) -> frozenset[Channel]:
        return frozenset(map(on_any_bus, self.channels))

    def overlap_s(self, other: "Recording") -> int:
        return min(self.last_s, other.last_s) - max(self.first_s, other.first_s)

    def renamed(self, channel: Channel) -> Channel:
        device = channel.device
        # Tables are named after their files, yet consecutive ones are one logger.
        bus = "logs" if device.protocol == "mapped" else self.bus_names.get(device.bus, device.bus)
        return channel._replace(device=device._replace(bus=bus))


def on_any_bus(channel: Channel) -> Channel:
    """Each log format has its own names for buses."""
    return channel._replace(device=channel.device._replace(bus=""))


def names(recordings: list[Recording]) -> str:
    more = f" and {len(recordings) - 3:,} more" if len(recordings) > 3 else ""
    return ", ".join(recording.path.name for recording in recordings[:3]) + more

"""What the spool notes beside each body, so that it can count what a damaged one held."""

from typing import NamedTuple, Self

from wakemeter.link.block import Block, Kind, open_block
from wakemeter.link.bodies import decode_samples
from wakemeter.link.errors import Refused


class Extent(NamedTuple):
    """A number of recorded seconds, and the period in which they lie. 0 to 0 is no period."""

    seconds: int = 0
    start_s: int = 0
    end_s: int = 0

    def plus(self, other: "Extent") -> "Extent":
        starts = [each.start_s for each in (self, other) if each.end_s]
        return Extent(
            self.seconds + other.seconds, min(starts, default=0), max(self.end_s, other.end_s)
        )


class Contents(NamedTuple):
    own: Extent = Extent()
    reported: Extent = Extent()  # a loss that this body reports, to be reported again if it is lost

    @classmethod
    def of_body(cls, body: bytes) -> Self:
        try:
            measured = decode_samples(body)
        except Refused:
            return cls()
        samples = measured.samples
        return cls(
            Extent(int(samples.recorded().sum()), samples.start_s, samples.end_s),
            Extent(measured.lost_s, *(measured.lost_between or (0, 0))),
        )

    @classmethod
    def of_block(cls, block: Block) -> Self:
        return cls.of_body(block.body) if block.kind == Kind.SAMPLES else cls()

    @classmethod
    def of_columns(cls, *columns: int) -> Self:
        return cls(Extent(*columns[:3]), Extent(*columns[3:]))


class Row(NamedTuple):
    boot: str
    sequence: int
    wire: bytes
    unsent: Contents | None  # None once it has a receipt


class JournalEntry(NamedTuple):
    """Samples that are journalled, and not yet sealed into a block."""

    own: Extent
    body: bytes


def intact_block(wire: object) -> Block | None:
    """The block, unless its bytes have changed since it was signed."""
    try:
        return open_block(wire) if isinstance(wire, bytes) else None
    except Refused:
        return None

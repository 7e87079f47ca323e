"""Blocks that were dated in the future when they arrived, and the list that names them.

The test uses a block's own time of arrival and never the present, so waiting changes nothing.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wakemeter.config.entries import Correction
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.times import DAY_S, HOUR_S, iso
from wakemeter.shore.store.database import BlockRow, Note, Span, Tables
from wakemeter.shore.store.entries.notes import entries
from wakemeter.shore.store.rollups.spans import without

# Own choice: more than any time zone, so that only a wrong date is caught, and no clock's drift.
AHEAD_S = DAY_S
FUTURE = "future"  # the kind of note, with one for each clock hour
_SHOWN = 3


class Misdated(NamedTuple):
    start_s: int
    end_s: int
    first_received_s: int
    last_received_s: int

    def __str__(self) -> str:
        return (
            f"samples dated {iso(self.start_s)} to {iso(self.end_s)} arrived on "
            f"{iso(self.first_received_s)}, when that was the future"
        )


def is_future(row: BlockRow) -> bool:
    return row.span[0] > row.received_s + AHEAD_S


def note_of(rows: Iterable[BlockRow], hour_s: int) -> Note | None:
    """What the list holds for a clock hour with these blocks."""
    ahead = [Misdated(*row.span, row.received_s, row.received_s) for row in rows if is_future(row)]
    if not ahead:
        return None
    start_s, end_s, *received_s = _joined(ahead)
    return Misdated(max(start_s, hour_s), min(end_s, hour_s + HOUR_S), *received_s)._asdict()


def listed(tables: Tables, vessel_id: str) -> list[Misdated]:
    """In stretches, the earliest first."""
    found: list[Misdated] = []
    for hour in sorted(Misdated(**note) for note in tables.notes(vessel_id, FUTURE).values()):
        continues = found and hour.start_s - found[-1].end_s < DAY_S
        found.append(_joined([found.pop(), hour]) if continues else hour)
    return found


def unsettled(tables: Tables, vessel_id: str) -> list[Misdated]:
    """Those that nobody has voided or admitted."""
    corrections = entries(tables, vessel_id, Correction)
    settled = [each.span for each in corrections if each.action != "engine" and not each.boot]
    return [
        each._replace(start_s=rest[0][0], end_s=rest[-1][1])
        for each in listed(tables, vessel_id)
        if (rest := without([(each.start_s, each.end_s)], settled))
    ]


def warnings(tables: Tables, vessel_id: str, span: Span) -> Iterator[str]:
    """For the period that they claim, and for the one in which they came, which may lack them."""
    found = [
        each
        for each in unsettled(tables, vessel_id)
        if (each.start_s < span[1] and each.end_s > span[0])
        or (each.first_received_s < span[1] and each.last_received_s >= span[0])
    ]
    if found:
        more = f"; and {len(found) - _SHOWN} more stretches" if len(found) > _SHOWN else ""
        yield Caveat(
            f"Left out of every figure: {'; '.join(map(str, found[:_SHOWN]))}{more}. "
            "Check the vessel's clock, and settle them with `wakemeter correction`.",
            *Figure,
        )


def _joined(parts: list[Misdated]) -> Misdated:
    starts_s, ends_s, firsts_s, lasts_s = zip(*parts, strict=True)
    return Misdated(min(starts_s), max(ends_s), min(firsts_s), max(lasts_s))

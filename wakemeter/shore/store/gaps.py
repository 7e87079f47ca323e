"""Gaps in the chains of blocks, and the losses that ships report."""

from typing import NamedTuple

from wakemeter.config.entries import FOREVER_S
from wakemeter.core.caveats import Caveat
from wakemeter.core.times import iso
from wakemeter.shore.store.blocks import LOSS
from wakemeter.shore.store.database import Link, Tables

_GAPS_SHOWN = 5


class Gap(NamedTuple):
    """A stored block whose predecessor is not stored. The times are those of the data around it."""

    boot: str
    sequence: int
    missing: int | None  # blocks of this boot just before it; None when it begins its boot
    start_s: int | None
    end_s: int | None

    def __str__(self) -> str:
        what = f"the blocks before boot {self.boot[:8]}"
        if self.missing == 1:
            what = f"block {self.sequence - 1} of boot {self.boot[:8]}"
        elif self.missing:
            first = self.sequence - self.missing
            what = f"blocks {first} to {self.sequence - 1} of boot {self.boot[:8]}"
        edges = ("from", self.start_s), ("until", self.end_s)
        return " ".join([what, *(f"{word} {iso(s)}" for word, s in edges if s is not None)])


def find(tables: Tables, vessel_id: str) -> list[Gap]:
    """In time order."""
    found = [before(tables, vessel_id, link) for link in tables.gaps(vessel_id)]
    return sorted(found, key=lambda gap: gap.start_s or 0)


def before(tables: Tables, vessel_id: str, link: Link) -> Gap:
    place = vessel_id, link.boot, link.sequence
    below = tables.sequence_before(*place)
    # At least one: the stored block with the previous number may be another version of it.
    missing = link.sequence if below is None else max(link.sequence - below - 1, 1)
    earlier, later = tables.span_before(*place), tables.span_from(*place)
    start_s, end_s = earlier[1] if earlier else None, later[0] if later else None
    if start_s is None and end_s is not None:
        start_s = tables.end_before(vessel_id, end_s)
    if start_s is not None and end_s is not None and start_s > end_s:
        start_s = None  # the clock stepped back, or another boot overlaps
    return Gap(link.boot, link.sequence, missing or None, start_s, end_s)


def warnings(
    tables: Tables, vessel_id: str, start_s: int | None, end_s: int | None
) -> tuple[str, ...]:
    """For a report on this period: what it lacks."""

    def touches(first_s: int | None, stop_s: int | None) -> bool:
        return (start_s is None or stop_s is None or stop_s > start_s) and (
            end_s is None or first_s is None or first_s < end_s
        )

    lines: list[str] = []
    if inside := [gap for gap in find(tables, vessel_id) if touches(gap.start_s, gap.end_s)]:
        more = f"; and {len(inside) - _GAPS_SHOWN} more gaps" if len(inside) > _GAPS_SHOWN else ""
        said = "Part of the record has not arrived, so totals may be too low."
        line = Caveat(f"{said} Missing: {'; '.join(map(str, inside[:_GAPS_SHOWN]))}{more}.")
        lines.append(line.about(((g.start_s or 0, g.end_s or FOREVER_S) for g in inside), said))
    losses = [n for n in tables.notes(vessel_id, LOSS).values() if touches(*n["between"])]
    if counted := [n for n in losses if n["lost_s"]]:
        edges = [edge_s for n in counted for edge_s in n["between"]]
        line = Caveat(
            f"The vessel reported {sum(n['lost_s'] for n in counted)} s of samples as lost aboard, "
            f"between {iso(min(edges))} and {iso(max(edges))}, so totals may be too low."
        )
        said = "The vessel reported samples as lost aboard, so totals may be too low."
        lines.append(line.about((tuple(n["between"]) for n in counted), said))
    if found_s := [n["reported_s"] for n in losses if not n["lost_s"]]:
        lines.append(
            f"The vessel found its spool damaged at {iso(min(found_s))}. "
            "An unknown number of earlier samples may have been lost aboard."
        )
    return tuple(lines)

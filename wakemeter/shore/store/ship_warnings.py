"""The warnings that ships send in their blocks, such as of an engine that no setting names.

Each block that has any gets a note under its digest. A month's notes are a kind of their own, so
that a report reads only those of its period.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.calc.sums import Sums
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.times import HOUR_S, iso
from wakemeter.link.bodies import Header, warnings_of
from wakemeter.shore.store.database import Note, Span, Tables
from wakemeter.shore.store.derive import own_digest

_SHOWN = 10


class _Spell(NamedTuple):
    start_s: int
    end_s: int
    touches: frozenset[Figure]


def kind(time_s: int) -> str:
    return f"ship_warnings {iso(time_s)[:7]}"


def note(header: Header) -> Note | None:
    """A block's warnings hold from its start to the end of that clock hour."""
    if not (warnings := warnings_of(header)):
        return None
    return {
        "between": [header.start, (header.start // HOUR_S + 1) * HOUR_S],
        "settings": header.settings,
        "warnings": {each.text: sorted(map(str, each.touches)) for each in warnings},
    }


def warnings(
    tables: Tables, vessel_id: str, sums: Sums, in_force: Sequence[tuple[int, str]]
) -> tuple[Caveat, ...]:
    """For a report on these rows: each warning once, with its first and last time among them.

    A warning counts only while the settings that it is about are `in_force`, so it goes when they
    are mended, or a log is published again with better ones.
    """
    edges_s = [int(sums.first_s.min()), *(s for s, _ in in_force[1:]), int(sums.end_s.max())]
    spans: dict[str, list[Span]] = defaultdict(list)
    for (_, digest), span in zip(in_force, itertools.pairwise(edges_s), strict=True):
        spans[own_digest(digest)].append(span)
    spells: dict[str, _Spell] = {}
    for found in _notes(tables, vessel_id, sums):
        for start_s, end_s in spans[found["settings"]]:
            first_s, stop_s = max(found["between"][0], start_s), min(found["between"][1], end_s)
            for text, touches in found["warnings"].items() if first_s < stop_s else ():
                held = spells.get(text, _Spell(first_s, stop_s, frozenset()))
                spells[text] = _Spell(
                    min(held.start_s, first_s),
                    max(held.end_s, stop_s),
                    held.touches.union(map(Figure, touches)),
                )
    in_order = sorted(spells, key=lambda text: (spells[text].start_s, text))
    shown = [_dated(text, spells[text]) for text in in_order[:_SHOWN]]
    if rest := in_order[_SHOWN:]:
        touched = (figure for text in rest for figure in spells[text].touches)
        shown.append(Caveat(f"{len(rest):,} more warnings from aboard are left out.", *touched))
    return tuple(shown)


def _notes(tables: Tables, vessel_id: str, sums: Sums) -> Iterator[Note]:
    months = np.unique(sums.first_s.astype("datetime64[s]").astype("datetime64[M]"))
    for month_s in months.astype("datetime64[s]").astype(np.int64).tolist():
        yield from tables.notes(vessel_id, kind(month_s)).values()


def _dated(text: str, spell: _Spell) -> Caveat:
    when = f"between {iso(spell.start_s)} and {iso(spell.end_s)}"
    line = Caveat(f"The vessel warned {when}: {text}", *spell.touches)
    return line.about([(spell.start_s, spell.end_s)])

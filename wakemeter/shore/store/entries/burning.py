"""The litres burnt since a vessel's first bunker entry, copied from its accounts by the week.

With the copy, the tanks' mixtures can be worked out again without closing all the books.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from wakemeter.calc.accounts import Books
from wakemeter.calc.bunkers.burning import STEP_S, Burning, steps_l
from wakemeter.calc.minutes.rollup import REVISION
from wakemeter.core.times import WEEK_S
from wakemeter.shore.store.database import Note, Span, Tables
from wakemeter.shore.store.rollups.spans import union

_KIND = "fuel burnt"  # of the note, with the number of its week as the key

Weeks = dict[int, Note]  # each has `recorded_s`, which is a period, and `steps_l`


def due(tables: Tables, vessel_id: str, since_s: int, changed: Span | None) -> dict[int, Span]:
    """The weeks to be copied, each with its part that lies within the vessel's record."""
    if not (recorded := tables.span(vessel_id)):
        return {}
    stored, found = _stored(tables, vessel_id), {}
    for week in _weeks(since_s, recorded):
        part = max(week * WEEK_S, recorded[0]), min((week + 1) * WEEK_S, recorded[1])
        # New data also changes the estimates of the gaps beside it.
        touched = changed and part[0] < changed[1] + WEEK_S and changed[0] - WEEK_S < part[1]
        grown = week in stored and tuple(stored[week]["recorded_s"]) != part
        # Outdated hours are slow to read, and the watch comes by once they are recomputed.
        ready = grown and all(row.revision == REVISION for row in tables.rollups(vessel_id, *part))
        if touched or ready or week not in stored:
            found[week] = part
    return found


def copied(parts: dict[int, Span], close: Callable[[int, int, int], Books]) -> Weeks:
    """`close` gives the books of a period, with a step."""

    def weeks() -> Iterator[tuple[int, Note]]:
        for start_s, end_s in union(parts.values()):
            books = close(start_s, end_s, STEP_S)
            for week in _weeks(start_s, (start_s, end_s)):
                litres = steps_l(books, week * WEEK_S, (week + 1) * WEEK_S).round(2).tolist()
                known_l = [None if math.isnan(each) else each for each in litres]
                yield week, {"recorded_s": list(parts[week]), "steps_l": known_l}

    return dict(weeks())


def keep(tables: Tables, vessel_id: str, since_s: int, new: Weeks) -> Burning:
    """Stores these weeks, drops those that are no longer kept up, and gives all since then."""
    stored, recorded = _stored(tables, vessel_id), tables.span(vessel_id)
    wanted = _weeks(since_s, recorded) if recorded else range(0)
    for week in stored.keys() - set(wanted):
        tables.delete_note(vessel_id, _KIND, str(week))
    litres = np.full((len(wanted), WEEK_S // STEP_S), np.nan)
    for row, week in enumerate(wanted):
        if note := new.get(week, stored.get(week)):
            litres[row] = np.array(note["steps_l"], float)
            if note != stored.get(week):
                tables.put_note(vessel_id, _KIND, str(week), note)
    return Burning(wanted.start * WEEK_S, litres.ravel())


def _weeks(since_s: int, recorded: Span) -> range:
    return range(max(since_s, recorded[0]) // WEEK_S, (recorded[1] - 1) // WEEK_S + 1)


def _stored(tables: Tables, vessel_id: str) -> Weeks:
    return {int(key): note for key, note in tables.notes(vessel_id, _KIND).items()}

"""What bunker deliveries change in the ship's settings: the fuel.

The mixture depends on every earlier entry, so it is worked out when one is edited and kept in
notes of its own. Ingest only looks it up.
"""

import itertools
from collections.abc import Callable, Iterator

from wakemeter.calc.accounts import Books
from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.calc.bunkers.mixing import mixes, tank_fuel
from wakemeter.calc.bunkers.reconciliation import intervals, reconciled, step_s
from wakemeter.config.entries import FOREVER_S, Delivery, Sounding
from wakemeter.config.settings import Settings
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.times import iso
from wakemeter.report import bunkers as wording
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.cargo import loads_of
from wakemeter.shore.store.entries.notes import Overlay, undamaged

_MIX = "tank mix"  # the kind of note, with its first second as the key


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    stored = {int(key): mix for key, mix in tables.notes(vessel_id, _MIX).items()}
    for start_s, end_s in itertools.pairwise([*sorted(stored), FOREVER_S]):
        if start_s < span[1] and end_s > span[0]:
            yield (start_s, end_s), {"tank": stored[start_s]}


def amend(settings: Settings, overlay: Overlay) -> Settings:
    if "tank" not in overlay:
        return settings
    return settings.model_copy(update={"fuel": tank_fuel(overlay["tank"], settings.fuel)})


def bunkers_of(tables: Tables, vessel_id: str) -> Bunkers:
    with undamaged("delivery or sounding", vessel_id):
        return Bunkers(
            kind(**note)
            for kind in (Delivery, Sounding)
            for note in tables.notes(vessel_id, kind.kind).values()
        )


def bunker_warnings(
    tables: Tables, vessel_id: str, period: Span, close: Callable[[Span, int], Books]
) -> tuple[str, ...]:
    """`close` gives the books of a period, with a step. It is called only if there is a need."""
    found = bunkers_of(tables, vessel_id)
    lines: tuple[str, ...] = ()
    if chosen := intervals(found, *period):
        span = chosen[0].span[0], chosen[-1].span[1]
        lines += wording.warnings(*reconciled(chosen, close(span, step_s(span))))
    earlier = found.between(None, period[0] + 1).deliveries[-1:]
    burning = [*earlier, *found.between(period[0] + 1, period[1]).deliveries]
    lines += tuple(Caveat(each.doubt, Figure.FUEL) for each in burning if each.doubt)
    if found.deliveries and (first_s := found.deliveries[0].time_s) < period[1]:
        aboard = loads_of(tables, vessel_id, (max(first_s, period[0]), period[1]))
        if any(load.fuel for load in aboard):
            lines += (f"A cargo entry names a fuel, but from {iso(first_s)} the deliveries hold.",)
    return lines


def remix(tables: Tables, vessel_id: str) -> list[Span]:
    """Brings the mixtures up to date with the entries. Gives the periods whose fuel changed."""
    old = {int(key): mix for key, mix in tables.notes(vessel_id, _MIX).items()}
    new = dict(mixes(bunkers_of(tables, vessel_id)))
    changed, before, after = [], None, None
    for start_s, end_s in itertools.pairwise([*sorted(old | new), FOREVER_S]):
        if start_s not in new:
            tables.delete_note(vessel_id, _MIX, str(start_s))
        elif new[start_s] != old.get(start_s):
            tables.put_note(vessel_id, _MIX, str(start_s), new[start_s])
        before, after = old.get(start_s, before), new.get(start_s, after)
        if before != after:
            changed.append((start_s, end_s))
    return changed

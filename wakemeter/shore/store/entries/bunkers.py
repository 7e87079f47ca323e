"""What bunker deliveries change in the ship's settings: the fuel.

The mixture depends on every earlier entry and on the litres burnt, so it is kept in notes of its
own, which an edit and the watch bring up to date. Ingest only looks it up.
"""

import itertools
from collections.abc import Callable, Iterator

from wakemeter.calc.accounts import Books
from wakemeter.calc.bunkers.burning import METER_ERROR, STEP_S
from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.calc.bunkers.mixing import Mix, is_notable, mixes, tank_fuel
from wakemeter.calc.bunkers.reconciliation import intervals, reconciled, step_s
from wakemeter.config.entries import FOREVER_S, Delivery, Sounding
from wakemeter.config.settings import Settings
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.times import iso
from wakemeter.report import bunkers as wording
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries import burning
from wakemeter.shore.store.entries.cargo import loads_of
from wakemeter.shore.store.entries.notes import Overlay, undamaged

_MIX = "tank mix"  # the kind of note, with its first second as the key


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    for own, mix in _mixes(tables, vessel_id, span):
        yield own, {"tank": _fuel(mix)}


def _fuel(mix: Mix) -> Mix:
    """Without what only warnings need."""
    return {key: mix[key] for key in ("portions", "price_per_l")}


def _stored(tables: Tables, vessel_id: str) -> dict[int, Mix]:
    return {int(key): mix for key, mix in tables.notes(vessel_id, _MIX).items()}


def _mixes(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Mix]]:
    stored = _stored(tables, vessel_id)
    for start_s, end_s in itertools.pairwise([*sorted(stored), FOREVER_S]):
        if start_s < span[1] and end_s > span[0]:
            yield (start_s, end_s), stored[start_s]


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
    tables: Tables, vessel_id: str, period: Span, books: Books, close: Callable[[Span, int], Books]
) -> tuple[str, ...]:
    """`books` are the period's, and `close` gives those of another, with a step."""
    found = bunkers_of(tables, vessel_id)
    lines: tuple[str, ...] = ()
    if chosen := intervals(found, *period):
        span = chosen[0].span[0], chosen[-1].span[1]
        lines += wording.warnings(*reconciled(chosen, close(span, step_s(span))))
    if found.deliveries:
        lines += tuple(_stock_warnings(tables, vessel_id, period, books, close))
    earlier = found.between(None, period[0] + 1).deliveries[-1:]
    in_use = [*earlier, *found.between(period[0] + 1, period[1]).deliveries]
    lines += tuple(Caveat(each.doubt, Figure.FUEL) for each in in_use if each.doubt)
    if found.deliveries and (first_s := found.deliveries[0].time_s) < period[1]:
        aboard = loads_of(tables, vessel_id, (max(first_s, period[0]), period[1]))
        if any(load.fuel for load in aboard):
            lines += (f"A cargo entry names a fuel, but from {iso(first_s)} the deliveries hold.",)
    return lines


def _stock_warnings(
    tables: Tables, vessel_id: str, period: Span, books: Books, close: Callable[[Span, int], Books]
) -> Iterator[str]:
    found = list(_mixes(tables, vessel_id, period))
    if dry := [start_s for (start_s, _), mix in found if mix.get("stock_l") == 0]:
        yield wording.burnt_up(dry[0])
    notable = [(span, mix) for span, mix in found if mix.get("stock_l") and is_notable(mix)]
    if assumed := [start_s for (start_s, _), mix in notable if mix["assumed"]]:
        yield wording.stock_assumed(assumed[0])
    if notable:  # the mixtures may be older than the data
        since_s = max(notable[0][0][0], (tables.span(vessel_id) or period)[0])
        if since_s < books.span[0]:
            books = close((since_s, period[1]), STEP_S)
        for (start_s, end_s), mix in notable:
            burnt_l = books.cut(start_s, min(end_s, period[1])).fuel_l().value
            if burnt_l > METER_ERROR**2 * mix["stock_l"]:
                yield wording.overdrawn(start_s)
                return


def counted_from_s(found: Bunkers) -> int:
    """From when the mixtures need the litres burnt."""
    return found.entries[0].time_s if found.deliveries else FOREVER_S


def remix(tables: Tables, vessel_id: str, burnt: burning.Weeks) -> list[Span]:
    """Brings the mixtures up to date, with these weeks. Gives the periods whose fuel changed."""
    found = bunkers_of(tables, vessel_id)
    old = _stored(tables, vessel_id)
    new = dict(mixes(found, burning.keep(tables, vessel_id, counted_from_s(found), burnt)))
    changed, before, after = [], None, None
    for start_s, end_s in itertools.pairwise([*sorted(old | new), FOREVER_S]):
        if start_s not in new:
            tables.delete_note(vessel_id, _MIX, str(start_s))
        elif new[start_s] != old.get(start_s):
            tables.put_note(vessel_id, _MIX, str(start_s), new[start_s])
        before, after = old.get(start_s, before), new.get(start_s, after)
        if (before and _fuel(before)) != (after and _fuel(after)):
            changed.append((start_s, end_s))
    return changed

"""A vessel's stored fit. Its reference period moves when a person chooses another, and
when a main engine is replaced.

Late data or an entry made ashore inside that period changes what the fit was made from,
so it is made again on the same period. Otherwise a corrected fuel meter would read as fouling.
"""

import time
from typing import Any

from wakemeter.calc import eras
from wakemeter.calc.fit import ENTRIES, Fit, fit
from wakemeter.calc.fit.calibrate import LONGEST_DAYS
from wakemeter.calc.sums import concatenate
from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, HOUR_S, iso
from wakemeter.report.findings import fit_json
from wakemeter.shore.amendments import require_vessel
from wakemeter.shore.overview import latest_settings
from wakemeter.shore.store import Store, watch_state
from wakemeter.shore.store.database import Span
from wakemeter.shore.store.watch_state import StoredFit

_LONGEST_S = LONGEST_DAYS * DAY_S
_TRY_EVERY_S = 3 * HOUR_S  # of data, until the reference period is complete


def stored_fit(store: Store, vessel_id: str) -> StoredFit | None:
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
        return watch_state.fit(tables, vessel_id)


def refit(store: Store, vessel_id: str, start_s: int, end_s: int | None, who: str) -> None:
    """Raises InputError, and keeps the old fit, where the period does not give a new one.

    Without an end, the period grows with the data until it is complete.
    """
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
        first_s, stop_s = tables.span(vessel_id) or (0, 0)
    start_s, end_s = max(start_s, first_s), None if end_s is None else min(end_s, stop_s)
    if end_s and end_s - start_s > _LONGEST_S:
        raise InputError(f"a reference period may last {LONGEST_DAYS} days at most")
    made = _fit_on(store, vessel_id, (start_s, end_s or start_s + _LONGEST_S), start_s, end_s)
    if made is None or not made.calibrated:
        reason = made.reason if made else f"vessel {vessel_id!r} has no data in that period"
        raise InputError(f"nothing is changed: {reason}")
    if end_s is not None:
        made = made.model_copy(update={"complete": True})
    with store.writing() as tables:
        watch_state.put_fit(tables, vessel_id, StoredFit(made, who))
        # Makes all later data due again.
        tables.add_change(vessel_id, (made.start_s, made.start_s + 1))


def updated_fit(
    store: Store, vessel_id: str, old: StoredFit | None, tried_s: int, changed: Span
) -> tuple[StoredFit | None, int]:
    """The fit now that this period has changed, and up to when fitting was last tried."""
    end_s = max(changed[1], tried_s)
    if old and old.fit.propulsion is None:  # of a release that did not keep it
        history = store.history(vessel_id, old.fit.end_s - 1, old.fit.end_s)
        made_for = {"propulsion": eras.propulsion(history.settings[-1])}
        old = old._replace(fit=old.fit.model_copy(update=made_for))
    new, tried_s = _refitted(store, vessel_id, old, tried_s, (changed[0], end_s))
    span, latest = store.span(vessel_id), latest_settings(store, vessel_id)
    if not (old and new and span and latest and latest.engine):
        return new, tried_s
    # A correction can change where the present engines begin, and with it the shore's choice.
    moved = old.chosen_by is None and new.fit.propulsion != old.fit.propulsion
    if moved or not new.fit.holds_for(latest):
        since_s = max(eras.of_propulsion(store.history(vessel_id, *span))[-1].since_s, span[0])
        read = since_s, min(end_s, since_s + _LONGEST_S)
        if since_s < end_s and (made := _fit_on(store, vessel_id, read)):
            return StoredFit(made), end_s
    return new, tried_s


def _refitted(
    store: Store, vessel_id: str, old: StoredFit | None, tried_s: int, changed: Span
) -> tuple[StoredFit | None, int]:
    due_s, end_s = changed
    if old and old.fit.complete:
        if due_s >= old.fit.end_s:
            return old, tried_s
        period = old.fit.start_s, old.fit.end_s
        made = _fit_on(store, vessel_id, period, *period)
        if made is None and (settings := latest_settings(store, vessel_id)):  # all of it is void
            made = fit(concatenate([]), settings, *period, int(time.time()))
        if made:
            # Also where its last minutes, or all of them, have lost their use.
            made = made.model_copy(update={"end_s": period[1], "complete": True})
    elif old and due_s >= tried_s - HOUR_S and end_s - tried_s < _pause_s(store, vessel_id):
        return old, tried_s
    elif old and old.chosen_by is not None:
        start_s = old.fit.start_s
        made = _fit_on(store, vessel_id, (start_s, max(end_s, old.fit.end_s)), start_s)
    else:
        # Data can resume after months, which must complete the period and not replace it.
        from_s = min(end_s, tried_s or end_s) - _LONGEST_S
        made = _fit_on(store, vessel_id, (from_s, end_s))
    if made is None or (old and made.model_copy(update={"fitted_s": old.fit.fitted_s}) == old.fit):
        return old, end_s
    return StoredFit(made, old.chosen_by if old else None), end_s


def stored_fit_json(vessel_id: str, stored: StoredFit | None) -> dict[str, Any]:
    shown = {**fit_json(stored.fit, iso), "chosen_by": stored.chosen_by} if stored else None
    return {"vessel": vessel_id, "fit": shown}


def _pause_s(store: Store, vessel_id: str) -> int:
    """Nothing on the first day, when an installer looks at how much sailing is still wanted."""
    first_s, end_s = store.span(vessel_id) or (0, 0)
    return _TRY_EVERY_S if end_s - first_s > DAY_S else 0


def _fit_on(
    store: Store, vessel_id: str, read: Span, start_s: int | None = None, end_s: int | None = None
) -> Fit | None:
    """On the last main engines of the period read."""
    minutes = store.minutes(vessel_id, *read, ENTRIES)
    if not len(minutes):
        return None
    history = store.history(vessel_id, int(minutes.first_s.min()), int(minutes.end_s.max()))
    era = eras.of_propulsion(history)[-1]
    return fit(era.cut(minutes), era.settings, start_s, end_s, int(time.time()))

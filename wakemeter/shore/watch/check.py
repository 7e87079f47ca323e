"""One check of one vessel. It reads and calculates first, and then commits all or nothing."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from wakemeter.calc.diagnosis import Finding, diagnose, resistance
from wakemeter.calc.sums import concatenate
from wakemeter.config.entries import FOREVER_S
from wakemeter.core.times import DAY_S, HOUR_S, WEEK_S
from wakemeter.shore.amendments import follow_burning
from wakemeter.shore.overview import settings_at
from wakemeter.shore.store import Store, watch_state
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.last_seen import is_simulated
from wakemeter.shore.store.rollups.hours import any_outdated
from wakemeter.shore.store.rollups.spans import ceiling, floor, union
from wakemeter.shore.store.watch_state import StoredFinding, StoredFit
from wakemeter.shore.watch import events
from wakemeter.shore.watch.fit import updated_fit
from wakemeter.shore.watch.matching import reconcile

log = logging.getLogger(__name__)

HISTORY_S = WEEK_S  # read before the judged period, for what is normal on this vessel
STEP_S = 31 * DAY_S  # of new data in one check, which bounds its time and memory
REACH_S = 31 * DAY_S  # how far back a lasting fault is worked out again


def check(store: Store, vessel_id: str, channels: Sequence[str]) -> bool:
    """False if the vessel is still due."""
    with store.reading() as tables:
        span, reached = tables.span(vessel_id), watch_state.progress(tables, vessel_id)
        old_fit, stored = (
            watch_state.fit(tables, vessel_id),
            watch_state.findings(tables, vessel_id),
        )
        if reached.due_s is None:
            return True
    if span is None:
        return _withdraw_all(store, vessel_id, channels)
    changed_s = min(reached.due_s, reached.checked_s or span[0])
    with store.reading() as tables:
        # An outdated hour would be read from its samples, and is about to change anyway.
        ahead = tables.rollups(vessel_id, floor(changed_s, HOUR_S), span[1])
        if any_outdated(ahead):
            return False
    # A step is measured from the next data, but what was voided before that is judged too.
    due_s = max(changed_s, ahead[0].hour_s) if ahead else span[1]
    changed_s = min(changed_s, due_s)
    hours = [row for row in ahead if row.hour_s < due_s + STEP_S]
    last = len(hours) == len(ahead)
    end_s = span[1] if last else hours[-1].hour_s + HOUR_S
    if (settings := settings_at(store, vessel_id, end_s)) is None:
        return True
    # It closes the books, so live data gets it once an hour. The hours that it outdates come due.
    if floor(changed_s, HOUR_S) < floor(end_s, HOUR_S):
        follow_burning(store, vessel_id, (changed_s, end_s))

    so_far = reached.within(span)
    fit, tried_s = updated_fit(store, vessel_id, old_fit, so_far.fit_tried_s, (changed_s, end_s))
    if fit and fit != old_fit and fit.fit.calibrated:  # judges all since by the new one
        changed_s = min(changed_s, max(fit.fit.start_s, end_s - STEP_S))
    start_s = _judged_from(stored, changed_s)
    periods = _periods(stored, fit, (start_s, end_s))
    minutes = concatenate(store.series(vessel_id, *period) for period in periods)
    history = store.history(vessel_id, periods[0][0], end_s)
    diagnosed = diagnose(minutes, history, fit.fit if fit else None)
    read_from_s = periods[-1][0]
    found = [_storable(f) for f in diagnosed]

    with store.writing() as tables:
        if watch_state.fit(tables, vessel_id) != old_fit:  # somebody has refitted meanwhile
            return False
        if watch_state.progress(tables, vessel_id) != reached:  # another worker has taken over
            return False
        if fit and fit != old_fit:
            watch_state.put_fit(tables, vessel_id, fit)
        judged = start_s, FOREVER_S if last else end_s
        stored = watch_state.findings(tables, vessel_id)  # again, for new acknowledgements
        changes = reconcile(stored, found, judged, read_from_s, partial(_is_history, fit))
        _store(tables, vessel_id, settings.vessel.simulated, changes, channels)
        checked_s, next_s = max(end_s, so_far.checked_s or 0), None if last else end_s
        reached = reached._replace(checked_s=checked_s, due_s=next_s, fit_tried_s=tried_s)
        watch_state.put_progress(tables, vessel_id, reached)
    return last


def _judged_from(stored: list[StoredFinding], due_s: int) -> int:
    """New data can complete an episode that began earlier, and a finding is judged as a whole."""
    start_s = due_s - HISTORY_S
    for each in sorted(stored, key=lambda each: each.finding.end_s, reverse=True):
        if each.stands and each.touches(start_s, FOREVER_S):
            start_s = min(start_s, each.finding.start_s)
    return floor(max(start_s, due_s - REACH_S), DAY_S)


def _periods(stored: list[StoredFinding], fit: StoredFit | None, judged: Span) -> list[Span]:
    """The judged period, and the earlier ones that keep a slow fault from becoming normal."""
    periods = [(judged[0] - HISTORY_S, judged[1])]
    if fit and fit.fit.calibrated and fit.fit.start_s < judged[0]:
        periods.append((fit.fit.start_s, min(fit.fit.start_s + HISTORY_S, judged[1])))
    for each in stored:
        found = each.finding
        if each.stands and each.touches(*judged) and found.start_s < judged[0]:
            periods += [(s - HISTORY_S, min(s, judged[1])) for s in (found.start_s, found.end_s)]
    return union((floor(a, HOUR_S), ceiling(b, HOUR_S)) for a, b in periods)


def _storable(found: Finding) -> Finding:
    evidence = {k: v for k, v in found.evidence.items() if isinstance(v, str) or math.isfinite(v)}
    return replace(found, evidence=evidence)


def _is_history(fit: StoredFit | None, old: Finding) -> bool:
    """Of the hull as it was before a new reference period, which this fit cannot dispute."""
    of_hull = "fouling" in old.causes or old.kind in (resistance.MORE_KIND, resistance.LESS_KIND)
    return fit is not None and old.start_s < fit.fit.end_s and of_hull


def _withdraw_all(store: Store, vessel_id: str, channels: Sequence[str]) -> bool:
    """For a vessel of which no sample counts any more."""
    with store.writing() as tables:
        if tables.span(vessel_id):
            return False
        standing = [each for each in watch_state.findings(tables, vessel_id) if each.stands]
        changes = [replace(each, withdrawn=True) for each in standing]
        _store(tables, vessel_id, is_simulated(tables, vessel_id), changes, channels)
        reached = watch_state.progress(tables, vessel_id).within(None)
        watch_state.put_progress(tables, vessel_id, reached._replace(due_s=None))
    return True


def _store(
    tables: Tables,
    vessel_id: str,
    simulated: bool,
    changes: list[StoredFinding],
    channels: Sequence[str],
) -> None:
    now_s = int(time.time())
    before = {each.number: each for each in watch_state.findings(tables, vessel_id)}
    for each in changes:
        watch_state.put_finding(tables, vessel_id, each)
        for name in events.events_of(before.get(each.number), each):
            log.info("Finding %d of %s %s: %s", each.number, vessel_id, name, each.finding.kind)
            event = events.event(name, vessel_id, simulated, each, now_s)
            events.queue(tables, channels, vessel_id, event, now_s)

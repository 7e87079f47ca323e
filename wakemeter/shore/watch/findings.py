"""Lists stored findings, acknowledges them, and gives their JSON."""

import time
from dataclasses import replace
from typing import Any

from wakemeter.config.entries import FOREVER_S
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.report.findings import finding_json
from wakemeter.shore.amendments import require_vessel
from wakemeter.shore.store import Store, watch_state
from wakemeter.shore.store.watch_state import StoredFinding

LONGEST_NOTE = 500


def findings(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[StoredFinding]:
    """Those that overlap the period, in every state, the earliest first."""
    with store.reading() as tables:
        require_vessel(tables, vessel_id)
        stored = watch_state.findings(tables, vessel_id)
    period = start_s or 0, FOREVER_S if end_s is None else end_s
    return [each for each in stored if each.touches(*period)]


def urgency(stored: StoredFinding) -> tuple[bool, bool, bool, int]:
    """A key to sort by: open ones first, unseen before seen, and then the latest."""
    is_open, seen = stored.state == "open", stored.acknowledged_s is not None
    return not is_open, not stored.stands, is_open and seen, -stored.finding.start_s


def acknowledge(
    store: Store, vessel_id: str, number: int, who: str, note: str = ""
) -> StoredFinding:
    """Says that somebody knows of it. Only the data closes it. The first to do so stays named."""
    if len(note) > LONGEST_NOTE:
        raise InputError(f"a note has at most {LONGEST_NOTE} characters")
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        by_number = {each.number: each for each in watch_state.findings(tables, vessel_id)}
        if number not in by_number:
            raise InputError(f"vessel {vessel_id!r} has no finding {number}")
        stored = by_number[number]
        while stored.merged_into is not None:
            stored = by_number[stored.merged_into]
        if stored.acknowledged_s is None:
            now_s = int(time.time())
            stored = replace(stored, acknowledged_s=now_s, acknowledged_by=who, note=note)
            watch_state.put_finding(tables, vessel_id, stored)
    return stored


def listing(store: Store, vessel_id: str, listed: list[StoredFinding]) -> dict[str, Any]:
    with store.reading() as tables:
        checked_s = watch_state.progress(tables, vessel_id).checked_s
    checked = None if checked_s is None else iso(checked_s)
    return {
        "vessel": vessel_id,
        "checked": checked,
        "findings": list(map(stored_finding_json, listed)),
    }


def stored_finding_json(stored: StoredFinding) -> dict[str, Any]:
    acknowledged = None
    if stored.acknowledged_s is not None:
        when = iso(stored.acknowledged_s)
        acknowledged = {"time": when, "who": stored.acknowledged_by, "note": stored.note}
    return {
        "id": stored.number,
        "state": stored.state,
        "merged_into": stored.merged_into,
        **finding_json(stored.finding, iso),
        "open": stored.state == "open",
        "acknowledged": acknowledged,
    }

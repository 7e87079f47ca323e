"""What the continuous check keeps of each vessel: findings, the fit, and how far it has come."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple

from wakemeter.calc.diagnosis import Finding
from wakemeter.calc.fit import Fit
from wakemeter.shore.store.database import Note, Span, StoreError, Tables
from wakemeter.shore.store.rollups.hours import any_outdated
from wakemeter.shore.store.slots import positions, slot_of

State = Literal["open", "closed", "withdrawn", "merged"]

# Open findings are a kind of their own, so that the fleet page reads no history.
_OPEN, _PAST, _FIT, _PROGRESS = "open finding", "past finding", "fit", "watch"
_LAG_S = 30 * 60  # how far stored findings may trail the data and still stand for a report
_MOST_UNREAD = 20_000  # changes; a watcher that is further behind is not running


@dataclass(frozen=True)
class StoredFinding:
    number: int  # counts up for each vessel, and is never used again
    finding: Finding
    withdrawn: bool = False  # later data or a correction showed that there was no fault
    merged_into: int | None = None
    acknowledged_s: int | None = None
    acknowledged_by: str | None = None
    note: str = ""

    @property
    def state(self) -> State:
        if self.merged_into is not None:
            return "merged"
        return "withdrawn" if self.withdrawn else "open" if self.finding.open else "closed"

    @property
    def stands(self) -> bool:
        return self.state in ("open", "closed")

    def touches(self, start_s: int, end_s: int) -> bool:
        found = self.finding
        return found.start_s < end_s and (self.state == "open" or found.end_s > start_s)


class StoredFit(NamedTuple):
    fit: Fit
    chosen_by: str | None = None  # who chose the reference period; None for the shore itself


class Progress(NamedTuple):
    checked_s: int | None = None  # the end of the data at the last complete check
    due_s: int | None = None  # the earliest second that has changed since
    fit_tried_s: int = 0  # the end of the data at the last attempt to fit
    cursor: str = ""  # of the watcher that follows this vessel's changes

    def within(self, span: Span | None) -> "Progress":
        """No further than the data goes, which can shrink when samples stop counting."""
        end_s = span[1] if span else 0
        checked_s = min(self.checked_s or 0, end_s) or None
        return self._replace(checked_s=checked_s, fit_tried_s=min(self.fit_tried_s, end_s))


def open_findings(tables: Tables, vessel_id: str) -> list[StoredFinding]:
    return _read(tables.notes(vessel_id, _OPEN).values())


def findings(tables: Tables, vessel_id: str) -> list[StoredFinding]:
    """In every state, the earliest first."""
    return _read(note for kind in (_OPEN, _PAST) for note in tables.notes(vessel_id, kind).values())


def put_finding(tables: Tables, vessel_id: str, stored: StoredFinding) -> None:
    kind, other = (_OPEN, _PAST) if stored.state == "open" else (_PAST, _OPEN)
    tables.delete_note(vessel_id, other, str(stored.number))
    tables.put_note(vessel_id, kind, str(stored.number), asdict(stored))


def fit(tables: Tables, vessel_id: str) -> StoredFit | None:
    note = tables.notes(vessel_id, _FIT).get("current")
    return StoredFit(Fit.model_validate(note["fit"]), note["chosen_by"]) if note else None


def put_fit(tables: Tables, vessel_id: str, stored: StoredFit) -> None:
    note = {"fit": stored.fit.model_dump(mode="json"), "chosen_by": stored.chosen_by}
    tables.put_note(vessel_id, _FIT, "current", note)


def progress(tables: Tables, vessel_id: str) -> Progress:
    return Progress(**tables.notes(vessel_id, _PROGRESS).get("progress", {}))


def put_progress(tables: Tables, vessel_id: str, reached: Progress) -> None:
    tables.put_note(vessel_id, _PROGRESS, "progress", reached._asdict())


def is_checked(tables: Tables, vessel_id: str, end_s: int) -> bool:
    """Whether the stored findings speak for the data before this time."""
    reached = progress(tables, vessel_id)
    try:
        (position,) = positions(tables, reached.cursor, {slot_of(vessel_id)}).values()
        unread = tables.peek_changes(vessel_id, position, _MOST_UNREAD)
    except StoreError:  # these can be on another shard than the vessel
        return False
    if reached.checked_s is None or len(unread) == _MOST_UNREAD:
        return False
    due_s = [change.start_s for change in unread if change.vessel_id == vessel_id]
    due_s += [row.hour_s for row in tables.rollups(vessel_id, 0, end_s) if any_outdated([row])]
    due_s += [] if reached.due_s is None else [reached.due_s]
    return end_s - min([reached.checked_s, *due_s]) <= _LAG_S


def for_report(tables: Tables, vessel_id: str, span: Span) -> tuple[Finding, ...] | None:
    """None where the check has not come that far: no findings would read as no faults."""
    if not is_checked(tables, vessel_id, span[1]):
        return None
    return tuple(s.finding for s in findings(tables, vessel_id) if s.stands and s.touches(*span))


def _read(notes: Iterable[Note]) -> list[StoredFinding]:
    stored = []
    for note in notes:
        found = Finding(**note["finding"] | {"causes": tuple(note["finding"]["causes"])})
        fields: Note = note | {"finding": found}
        stored.append(StoredFinding(**fields))
    return sorted(stored, key=lambda each: (each.finding.start_s, each.number))

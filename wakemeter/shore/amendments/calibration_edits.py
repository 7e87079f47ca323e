"""Lists, adds and withdraws calibrations."""

from collections.abc import Iterable

from wakemeter.config.entries import FOREVER_S, Calibration
from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, HOUR_S
from wakemeter.shore.amendments.log import apply, require_vessel
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Tables
from wakemeter.shore.store.derive import calculator
from wakemeter.shore.store.entries.notes import entries
from wakemeter.shore.store.rollups.spans import floor


def calibrations(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Calibration]:
    with store.reading() as tables:
        return entries(tables, vessel_id, Calibration, start_s or 0, end_s or FOREVER_S)


def add_calibration(store: Store, vessel_id: str, record: Calibration, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        for old in entries(tables, vessel_id, Calibration):
            if old == record:
                return
            if old.key == record.key:
                raise InputError(f"there is already a calibration of {old}; withdraw it first")
        if record.engine and record.engine not in (names := _engines(tables, vessel_id, record)):
            raise InputError(
                f"vessel {vessel_id!r} has no measured engine {record.engine!r} in that period; "
                f"it has: {', '.join(sorted(names)) or 'sent no data of any engine'}"
            )
        apply(tables, vessel_id, [(None, record)], who)


def supersede_calibrations(
    store: Store, vessel_id: str, records: Iterable[Calibration], who: str
) -> None:
    """Adds them all at once. Each replaces a record of its signal with the same start."""
    with store.writing() as tables:
        stored = {old.key: old for old in entries(tables, vessel_id, Calibration)}
        apply(tables, vessel_id, [(stored.get(new.key), new) for new in records], who)


def withdraw_calibration(store: Store, vessel_id: str, calibration_id: str, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        found = [
            old for old in entries(tables, vessel_id, Calibration) if old.key == calibration_id
        ]
        if not found:
            raise InputError(f"vessel {vessel_id!r} has no calibration {calibration_id!r}")
        apply(tables, vessel_id, [(found[0], None)], who)


def _engines(tables: Tables, vessel_id: str, record: Calibration) -> set[str]:
    """The measured engines near a calibration's start and end, and at the end of the data."""
    first_s, end_s = tables.span(vessel_id) or (0, 1)
    names = set()
    for time_s in (*record.span, end_s):
        hour_s = floor(min(max(time_s, first_s), end_s - 1), HOUR_S)
        for row in tables.rollups(vessel_id, hour_s - DAY_S, hour_s + DAY_S):
            if found := calculator(tables, vessel_id, row.settings_digest):
                names |= {engine.name for engine in found.settings.measured_engines}
    return names

"""Lists, adds and withdraws calibrations."""

from collections.abc import Iterable

from wakemeter.config.entries import Calibration
from wakemeter.shore.amendments.keyed_entries import is_new, listed, require_engine, stored
from wakemeter.shore.amendments.log import apply
from wakemeter.shore.store import Store
from wakemeter.shore.store.entries.notes import entries


def calibrations(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Calibration]:
    return listed(store, vessel_id, Calibration, start_s, end_s)


def add_calibration(store: Store, vessel_id: str, record: Calibration, who: str) -> None:
    with store.writing() as tables:
        if is_new(tables, vessel_id, record, "a calibration of {}"):
            if record.engine:
                require_engine(tables, vessel_id, record.engine, record.span)
            apply(tables, vessel_id, [(None, record)], who)


def supersede_calibrations(
    store: Store, vessel_id: str, records: Iterable[Calibration], who: str
) -> None:
    """Adds them all at once. Each replaces a record of its signal with the same start."""
    with store.writing() as tables:
        by_key = {old.key: old for old in entries(tables, vessel_id, Calibration)}
        apply(tables, vessel_id, [(by_key.get(new.key), new) for new in records], who)


def withdraw_calibration(store: Store, vessel_id: str, calibration_id: str, who: str) -> None:
    with store.writing() as tables:
        old = stored(tables, vessel_id, Calibration, calibration_id)
        apply(tables, vessel_id, [(old, None)], who)

"""Lists, adds and withdraws corrections."""

import time

from pydantic import ValidationError

from wakemeter.config.entries import FOREVER_S, Correction
from wakemeter.config.settings import Engine
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S
from wakemeter.shore.amendments.log import Edit, apply, require_vessel
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Tables
from wakemeter.shore.store.entries.notes import entries
from wakemeter.shore.store.history import history_of
from wakemeter.shore.store.rollups.arrivals import follow_data
from wakemeter.shore.store.rollups.hours import affected
from wakemeter.shore.store.rollups.outdating import hours_with_blocks, reselect
from wakemeter.shore.store.selection import future


def corrections(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Correction]:
    with store.reading() as tables:
        return entries(tables, vessel_id, Correction, start_s or 0, end_s or FOREVER_S)


def add_correction(store: Store, vessel_id: str, correction: Correction, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        for old in entries(tables, vessel_id, Correction):
            if old == correction:
                return
            if old.key == correction.key:
                raise InputError(f"there is already {old}; withdraw it first")
        check = {"engine": _check_engine, "void": _check_void, "admit": _check_admission}
        check[correction.action](tables, vessel_id, correction)
        _apply(tables, vessel_id, correction, (None, correction), who)


def withdraw_correction(store: Store, vessel_id: str, correction_id: str, who: str) -> None:
    with store.writing() as tables:
        require_vessel(tables, vessel_id)
        by_id = {each.key: each for each in entries(tables, vessel_id, Correction)}
        if (old := by_id.get(correction_id)) is None:
            raise InputError(f"vessel {vessel_id!r} has no correction {correction_id!r}")
        _apply(tables, vessel_id, old, (old, None), who)


def _apply(tables: Tables, vessel_id: str, correction: Correction, edit: Edit, who: str) -> None:
    apply(tables, vessel_id, [edit], who)
    if correction.action != "engine":
        reselect(tables, vessel_id, correction.span)
        follow_data(tables, vessel_id, affected([correction.span]))
        follow_data(tables, vessel_id, [correction.span])


def _check_engine(tables: Tables, vessel_id: str, correction: Correction) -> None:
    if tables.span(vessel_id) is None:
        raise InputError(f"vessel {vessel_id!r} has sent no data of any engine")
    history = history_of(tables, vessel_id, correction.span)
    measured = {
        engine.model_dump_json(): engine
        for settings in history.settings
        for engine in settings.measured_engines
    }.values()
    if correction.engine not in (names := sorted({engine.name for engine in measured})):
        raise InputError(
            f"vessel {vessel_id!r} has no measured engine {correction.engine!r} in that period; "
            f"it has: {', '.join(names) or 'none'}"
        )
    for engine in (each for each in measured if each.name == correction.engine):
        try:
            Engine.model_validate(engine.model_dump() | correction.particulars)
        except ValidationError as error:
            problem = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"that does not suit engine {engine.name!r}: {problem}") from None


def _check_void(tables: Tables, vessel_id: str, void: Correction) -> None:
    start_s, end_s = void.span
    boots = (
        row.boot
        for hour_s in hours_with_blocks(tables, vessel_id, void.span)
        for row in tables.samples_blocks(
            vessel_id, max(hour_s, start_s), min(hour_s + HOUR_S, end_s)
        )
    )
    if not any(boot.startswith(void.boot or "") for boot in boots):
        whose = f" of boot {void.boot}" if void.boot else ""
        raise InputError(f"vessel {vessel_id!r} has no samples{whose} in that period")


def _check_admission(tables: Tables, vessel_id: str, admission: Correction) -> None:
    start_s, end_s = admission.span
    if end_s > time.time() + future.AHEAD_S:
        raise InputError("that period is still in the future, so its samples cannot be true")
    if not any(f.start_s < end_s and f.end_s > start_s for f in future.listed(tables, vessel_id)):
        raise InputError(f"no samples of {vessel_id!r} in that period arrived before their date")

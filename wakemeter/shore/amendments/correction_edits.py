"""Lists, adds and withdraws corrections."""

import time

from pydantic import ValidationError

from wakemeter.config.entries import Correction
from wakemeter.config.settings import Engine
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S
from wakemeter.shore.amendments.keyed_entries import is_new, listed, require_engine, stored
from wakemeter.shore.amendments.log import Edit, apply
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Tables
from wakemeter.shore.store.rollups.arrivals import follow_data
from wakemeter.shore.store.rollups.hours import affected
from wakemeter.shore.store.rollups.outdating import hours_with_blocks, reselect
from wakemeter.shore.store.selection import future


def corrections(
    store: Store, vessel_id: str, start_s: int | None = None, end_s: int | None = None
) -> list[Correction]:
    return listed(store, vessel_id, Correction, start_s, end_s)


def add_correction(store: Store, vessel_id: str, correction: Correction, who: str) -> None:
    with store.writing() as tables:
        if is_new(tables, vessel_id, correction):
            check = {"engine": _check_engine, "void": _check_void, "admit": _check_admission}
            check[correction.action](tables, vessel_id, correction)
            _apply(tables, vessel_id, correction, (None, correction), who)


def withdraw_correction(store: Store, vessel_id: str, correction_id: str, who: str) -> None:
    with store.writing() as tables:
        old = stored(tables, vessel_id, Correction, correction_id)
        _apply(tables, vessel_id, old, (old, None), who)


def _apply(tables: Tables, vessel_id: str, correction: Correction, edit: Edit, who: str) -> None:
    apply(tables, vessel_id, [edit], who)
    if correction.action != "engine":
        reselect(tables, vessel_id, correction.span)
        follow_data(tables, vessel_id, affected([correction.span]))


def _check_engine(tables: Tables, vessel_id: str, correction: Correction) -> None:
    for engine in require_engine(tables, vessel_id, correction.engine, correction.span):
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

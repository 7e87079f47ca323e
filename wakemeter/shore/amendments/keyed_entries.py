"""What calibrations and corrections share: each is added once, and withdrawn by its key."""

from typing import TypeVar

from wakemeter.config.entries import FOREVER_S, Entry
from wakemeter.config.settings import Engine
from wakemeter.core.errors import InputError
from wakemeter.shore.amendments.log import require_vessel
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.notes import entries
from wakemeter.shore.store.history import history_of

_Entry = TypeVar("_Entry", bound=Entry)


def listed(
    store: Store, vessel_id: str, kind: type[_Entry], start_s: int | None, end_s: int | None
) -> list[_Entry]:
    with store.reading() as tables:
        return entries(tables, vessel_id, kind, start_s or 0, end_s or FOREVER_S)


def is_new(tables: Tables, vessel_id: str, entry: Entry, named: str = "{}") -> bool:
    """False if it is stored already. Refuses it if another has its key, `named` in the error."""
    old = _by_key(tables, vessel_id, type(entry)).get(entry.key)
    if old not in (None, entry):
        raise InputError(f"there is already {named.format(old)}; withdraw it first")
    return old is None


def stored(tables: Tables, vessel_id: str, kind: type[_Entry], key: str) -> _Entry:
    if (old := _by_key(tables, vessel_id, kind).get(key)) is None:
        raise InputError(f"vessel {vessel_id!r} has no {kind.kind} {key!r}")
    return old


def require_engine(tables: Tables, vessel_id: str, name: str | None, span: Span) -> list[Engine]:
    """The measured engine of this name, in each form that it had in the period."""
    if tables.span(vessel_id) is None:
        raise InputError(f"vessel {vessel_id!r} has sent no data of any engine")
    measured = {
        engine.model_dump_json(): engine
        for settings in history_of(tables, vessel_id, span).settings
        for engine in settings.measured_engines
    }.values()
    if name not in (names := sorted({engine.name for engine in measured})):
        raise InputError(
            f"vessel {vessel_id!r} has no measured engine {name!r} in that period; "
            f"it has: {', '.join(names) or 'none'}"
        )
    return [engine for engine in measured if engine.name == name]


def _by_key(tables: Tables, vessel_id: str, kind: type[_Entry]) -> dict[str, _Entry]:
    require_vessel(tables, vessel_id)
    return {entry.key: entry for entry in entries(tables, vessel_id, kind)}

"""Who may use the web server: logins with a password, tokens, and the sessions of browsers."""

import hashlib
import re
import secrets
import time
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerifyMismatchError

from wakemeter.core.errors import InputError
from wakemeter.core.times import WEEK_S
from wakemeter.shore.store import Store
from wakemeter.shore.store.database import Note, Tables

SESSION_S = WEEK_S
PASSWORD_LENGTHS = range(12, 257)
_SESSIONS_EACH = 20
_SHORE = ""  # these notes belong to no vessel, and no vessel can have this id
_LOGIN, _SESSION, _POLICY = "account", "session", "logins"  # kinds of note, as stored

# About 19 MiB a guess: dear for a thief of the store, and affordable beside ingest.
_hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


@dataclass(frozen=True)
class Login:
    name: str
    kind: Literal["password", "token"]
    vessels: tuple[str, ...] | None  # None: every vessel, also those enrolled later
    can_edit: bool


class Logins:
    """Every call reads the store, so that a change from another process applies at once."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def required(self) -> bool:
        """True from the first login on, even after the last is removed."""
        return bool(self._store.notes(_SHORE, _POLICY))

    def all(self) -> list[Login]:
        return [_login(*item) for item in self._store.notes(_SHORE, _LOGIN).items()]

    def add(self, name: str, password: str, vessels: Sequence[str] | None, can_edit: bool) -> None:
        self._add(name, "password", _hash(password), vessels, can_edit)

    def add_token(self, name: str, vessels: Sequence[str] | None, can_edit: bool) -> str:
        """The token, which cannot be shown again."""
        token = f"wm_{secrets.token_urlsafe(32)}"
        self._add(name, "token", _digest(token), vessels, can_edit)
        return token

    def set_password(self, name: str, password: str) -> None:
        secret = _hash(password)
        with self._store.writing() as tables:
            note = _existing(tables, name)
            if note["kind"] != "password":
                raise InputError(f"{name!r} is a token: remove it, and add a new one")
            tables.put_note(_SHORE, _LOGIN, name, {**note, "secret": secret})
            _end_sessions(tables, name)

    def grant(self, name: str, vessels: Sequence[str] | None, can_edit: bool) -> None:
        with self._store.writing() as tables:
            note = {**_existing(tables, name), **_rights(tables, vessels, can_edit)}
            tables.put_note(_SHORE, _LOGIN, name, note)

    def remove(self, name: str) -> None:
        with self._store.writing() as tables:
            _existing(tables, name)
            tables.delete_note(_SHORE, _LOGIN, name)
            _end_sessions(tables, name)

    def log_in(self, name: str, password: str) -> str | None:
        """A new session's secret; None for a wrong name or password."""
        note = self._store.notes(_SHORE, _LOGIN).get(name)
        if note is None or note["kind"] != "password":
            _hasher.hash(_normal(password))  # takes as long, so that time gives no name away
            return None
        try:
            _hasher.verify(note["secret"], _normal(password))
        except VerifyMismatchError:
            return None
        session = secrets.token_urlsafe(32)
        with self._store.writing() as tables:
            if tables.notes(_SHORE, _LOGIN).get(name, {}).get("secret") != note["secret"]:
                return None  # removed or changed while the hash was computed
            _end_sessions(tables, name, keep=_SESSIONS_EACH - 1)
            started = {"name": name, "end_s": time.time() + SESSION_S}
            tables.put_note(_SHORE, _SESSION, _digest(session), started)
        return session

    def log_out(self, session: str) -> None:
        self._store.delete_note(_SHORE, _SESSION, _digest(session))

    def of_session(self, session: str) -> Login | None:
        with self._store.reading() as tables:
            found = tables.notes(_SHORE, _SESSION).get(_digest(session))
            if found is None or found["end_s"] <= time.time():
                return None
            return _login(found["name"], _existing(tables, found["name"]))

    def of_token(self, token: str) -> Login | None:
        digest = _digest(token)
        for name, note in self._store.notes(_SHORE, _LOGIN).items():
            if note["kind"] == "token" and secrets.compare_digest(note["secret"], digest):
                return _login(name, note)
        return None

    def _add(
        self, name: str, kind: str, secret: str, vessels: Sequence[str] | None, can_edit: bool
    ) -> None:
        if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
            raise InputError(
                f"{name[:70]!r} is not an account name; allowed: up to 64 letters, digits and _.@+-"
            )
        with self._store.writing() as tables:
            if name in tables.notes(_SHORE, _LOGIN):
                raise InputError(f"there is already an account or token named {name!r}")
            note = {"kind": kind, "secret": secret, **_rights(tables, vessels, can_edit)}
            tables.put_note(_SHORE, _LOGIN, name, note)
            tables.put_note(_SHORE, _POLICY, "required", {})


def _login(name: str, note: Note) -> Login:
    vessels = None if note["vessels"] is None else tuple(note["vessels"])
    return Login(name, note["kind"], vessels, note["can_edit"])


def _existing(tables: Tables, name: str) -> Note:
    if note := tables.notes(_SHORE, _LOGIN).get(name):
        return note
    raise InputError(f"there is no account {name!r}; `wakemeter account list` shows them")


def _rights(tables: Tables, vessels: Sequence[str] | None, can_edit: bool) -> Note:
    # A mistyped id would otherwise give away whichever vessel takes that id later.
    if unknown := sorted(set(vessels or ()) - set(tables.vessels())):
        raise InputError(f"the store has no vessel {unknown[0]!r}; enrol it first")
    return {"vessels": None if vessels is None else sorted(set(vessels)), "can_edit": can_edit}


def _end_sessions(tables: Tables, name: str, keep: int = 0) -> None:
    sessions = tables.notes(_SHORE, _SESSION)
    own = [(note["end_s"], key) for key, note in sessions.items() if note["name"] == name]
    for _, key in sorted(own, reverse=True)[keep:]:
        tables.delete_note(_SHORE, _SESSION, key)


def _hash(password: str) -> str:
    if len(password) not in PASSWORD_LENGTHS:
        raise InputError(
            f"a password has {PASSWORD_LENGTHS[0]} to {PASSWORD_LENGTHS[-1]} characters"
        )
    return _hasher.hash(_normal(password))


def _normal(password: str) -> bytes:
    """Keyboards differ in how they compose an accent."""
    return unicodedata.normalize("NFKC", password).encode(errors="backslashreplace")


def _digest(secret: str) -> str:
    """A fast hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode()).hexdigest()

"""A copy of the store and the shore's key, taken while the shore may run."""

import os
import shutil
import tempfile
from pathlib import Path

from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.store import KEY_FILE, StoreError, open_store

VERIFY_FILE = "verify.toml"
_VERIFY_TOML = '# For `wakemeter verify --config verify.toml`.\n[store]\npath = "."\n'


def back_up(config: ShoreConfig, target: Path) -> bytes | None:
    """Makes the folder `target`, whole or not at all. Returns the public half of the key in it."""
    if config.store.clickhouse:
        raise InputError(
            "no backup was made, as this store is in ClickHouse. On each shard, use ClickHouse's "
            "`BACKUP DATABASE`, or stop it and copy its data folder. "
            f"Also keep {config.store.path / KEY_FILE}"
        )
    if os.path.lexists(target):
        raise InputError(f"{target} exists, and a backup never overwrites: name a new folder")
    with open_store(config) as store:
        draft = _draft_beside(target)
        try:
            store.copy_to(draft)
            # After the rows: a key is made before the first row that it seals.
            if shore_key := store.keyring.shore_key():
                shutil.copyfile(config.store.path / KEY_FILE, draft / KEY_FILE)
            (draft / VERIFY_FILE).write_text(_VERIFY_TOML)
            for path in draft.iterdir():
                path.chmod(0o600)
                _sync(path)
            _sync(draft)
            draft.rename(target)  # fails if anything but an empty folder has appeared there
        except (OSError, StoreError) as error:
            raise WakemeterError(f"no backup was made in {target}: {error}") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    _sync(target.parent)
    return shore_key


def _draft_beside(target: Path) -> Path:
    """For the owner only, and on the target's file system, where renaming is atomic."""
    try:
        return Path(tempfile.mkdtemp(prefix=".unfinished-backup-", dir=target.parent))
    except OSError as error:
        raise InputError(f"{target}: cannot write in {target.parent}: {error.strerror}") from error


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

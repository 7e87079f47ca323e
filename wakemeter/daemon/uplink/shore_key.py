"""The shore's public key, which must sign all receipts: configured, or pinned on first use."""

import logging
import os
import tempfile
from pathlib import Path

from wakemeter.link.keys import key_text, parse_key

log = logging.getLogger(__name__)

_NOBODY = b""


class ShoreKey:
    """The configured key; without one, the key of the first receipt, kept beside the spool."""

    def __init__(self, configured: str | None, folder: Path) -> None:
        self._path = folder / "shore.pub"
        self.key = parse_key(configured) if configured else None
        self.remedy = "correct uplink.shore_key" if configured else f"delete {self._path}"
        if self.key is None and self._path.exists():
            try:
                self.key = parse_key(self._path.read_text(encoding="ascii"))
            except (OSError, ValueError):
                self.key = _NOBODY  # measuring goes on, and the blocks wait
                log.error("%s: not a public key; delete it, or set uplink.shore_key", self._path)

    def accepts(self, public_key: bytes) -> bool:
        if self.key is None:
            self.key = public_key
            write_whole(self._path, key_text(public_key) + "\n")
            log.info("Pinned the shore's key %s", key_text(public_key))
        return public_key == self.key


def write_whole(path: Path, text: str) -> None:
    """All or nothing. A full disk must not stop the daemon, so a failure is only logged."""
    try:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            with draft.open("w", encoding="ascii") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        log.warning("Cannot write %s: %s", path, error.strerror)

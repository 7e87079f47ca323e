"""Whose receipts the ship believes."""

import logging
import os
import tempfile
from pathlib import Path

from wakemeter.config.errors import WakemeterError
from wakemeter.link.keys import key_text, parse_key

log = logging.getLogger(__name__)


class ShoreKey:
    """The configured key; without one, the key of the first receipt, kept beside the spool."""

    def __init__(self, configured: str | None, folder: Path) -> None:
        self._path = folder / "shore.pub"
        self._key = parse_key(configured) if configured else None
        self.remedy = "correct uplink.shore_key" if configured else f"delete {self._path}"
        if self._key is None and self._path.exists():
            try:
                self._key = parse_key(self._path.read_text(encoding="ascii"))
            except ValueError:
                raise WakemeterError(
                    f"{self._path}: not a public key; delete it, or set uplink.shore_key"
                ) from None

    def accepts(self, public_key: bytes) -> bool:
        if self._key is None:
            self._pin(public_key)
        return public_key == self._key

    def _pin(self, public_key: bytes) -> None:
        with tempfile.NamedTemporaryFile("w", dir=self._path.parent, delete=False) as draft:
            draft.write(key_text(public_key) + "\n")
            draft.flush()
            os.fsync(draft.fileno())
        Path(draft.name).replace(self._path)
        self._key = public_key
        log.info("Pinned the shore's key %s", key_text(public_key))

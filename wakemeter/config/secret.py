"""Settings say where a secret is kept. It is read when needed, and no message quotes it."""

import os
from pathlib import Path

from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import read_text

_LONGEST = 8192


def read_secret(
    path: Path | None, variable: str | None, variable_key: str, what: str, ascii_only: bool = False
) -> str | None:
    """From the file or else the environment variable; None if neither is given."""
    if path:
        source, secret = str(path), read_text(path).strip()
    elif variable:
        # Not named, in case the secret itself was typed in place of the variable's name.
        source = f"the environment variable that {variable_key} names"
        secret = os.environ.get(variable, "").strip()
    else:
        return None
    if not (secret and secret.isprintable() and (secret.isascii() or not ascii_only)):
        raise InputError(f"{source} must hold {what}, on one line")
    if len(secret) > _LONGEST:
        raise InputError(f"{source} must hold {what}, of at most {_LONGEST} characters")
    return secret

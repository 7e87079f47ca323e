"""Ed25519 keys: a private one in a file, and public ones as short text."""

import contextlib
import os
import re
import tempfile
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from wakemeter.core.errors import WakemeterError
from wakemeter.link.errors import Refused

KEY_BYTES = 32
SIGNATURE_BYTES = 64


def load_or_create_key(path: Path) -> Ed25519PrivateKey:
    if not path.exists():
        _create_key(path)
    try:
        key = serialization.load_pem_private_key(path.read_bytes(), password=None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise WakemeterError(f"{path}: not an Ed25519 private key; restore it from a backup")
    return key


def replace_key(path: Path) -> Ed25519PrivateKey:
    """The old key is gone afterwards. What it signed needs only its public half."""
    _create_key(path, replace=True)
    return load_or_create_key(path)


def _create_key(path: Path, replace: bool = False) -> None:
    """Whole or not at all, for the owner only, and never by chance over another process's key."""
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as drafts:
        draft = Path(drafts, path.name)
        draft.touch(0o600)
        with draft.open("wb") as file:
            file.write(pem)
            file.flush()
            os.fsync(file.fileno())
        if os.geteuid() == 0:  # made with sudo, it must still be the service's to read
            owner = path.parent.stat()
            with contextlib.suppress(PermissionError):
                os.chown(draft, owner.st_uid, owner.st_gid)
        with contextlib.suppress(FileExistsError):
            (os.replace if replace else os.link)(draft, path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def public_bytes(key: Ed25519PrivateKey) -> bytes:
    return key.public_key().public_bytes_raw()


def key_text(public_key: bytes) -> str:
    return public_key.hex()


def parse_key(text: str) -> bytes:
    """Raises ValueError."""
    if not re.fullmatch(r"[0-9a-fA-F]{64}", text.strip()):
        raise ValueError("a public key is 64 hexadecimal digits")
    return bytes.fromhex(text.strip())


def signed(content: bytes, key: Ed25519PrivateKey) -> bytes:
    return content + key.sign(content)


def check_signature(wire: bytes, public_key: bytes) -> None:
    try:
        key = Ed25519PublicKey.from_public_bytes(public_key)
        key.verify(wire[-SIGNATURE_BYTES:], wire[:-SIGNATURE_BYTES])
    except (InvalidSignature, ValueError):
        raise Refused("the signature does not match the content") from None

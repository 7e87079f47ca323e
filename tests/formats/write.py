"""Writes the fixtures: `python -m tests.formats.write`.

Those of a released version never change. For a new format, name a new FOLDER and keep the old.
"""

import shutil
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, steady
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.link.receipt import make_receipt
from wakemeter.shore.store import KEY_FILE, open_store
from wakemeter.shore.store.quarantine import Refusal

FOLDER = Path(__file__).with_name("v1-warnings")
WARNING = Caveat("NOx from 0x52 on can0 is not used: set nox_address.", Figure.NOX)
SHORE_KEY = Ed25519PrivateKey.from_private_bytes(bytes(range(32, 64)))


def place_shore_key(folder):
    """Made when needed, so that the repository holds no key file."""
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (folder / KEY_FILE).write_bytes(SHORE_KEY.private_bytes(*form, serialization.NoEncryption()))


def write(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    blocks = blocks_of(steady(START_S, 180, 120), warnings=(WARNING,))
    for block in blocks:
        (folder / f"{block.sequence}.block").write_bytes(block.wire)
    receipt = make_receipt(VESSEL, [block.digest for block in blocks], SHORE_KEY)
    (folder / "all.receipt").write_bytes(receipt)
    place_shore_key(folder)
    with open_store(ShoreConfig(store={"path": folder}), create=True) as store:
        store.enrol(VESSEL, KEY.public_key().public_bytes_raw())
        store.add(blocks)
        store.put_note(VESSEL, "health", "latest", {"online": False, "received": START_S})
        store.quarantine([Refusal("wakemeter/x/blocks", b"junk", "not a Wakemeter block", False)])
    (folder / KEY_FILE).unlink()


if __name__ == "__main__":
    write(FOLDER)

"""Bytes on disk for a day under way of the vessel in `ingest`, beside the bytes of its blocks."""

import dataclasses
import itertools
import json
import tempfile
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from benchmarks.shore.ingest import fetch
from benchmarks.shore.ingest_fleet import HOUR_START_S, TOTALS, sailed_minutes, simulated_settings
from tests.support.clickhouse import shards
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import Measured, encode_samples, encode_settings, settings_digest
from wakemeter.shore.store import open_store
from wakemeter.shore.store.database import FORMS

_DAY_MINUTES = 1440


def a_day(folder):
    """Three simulated hours, over and over: too far apart for compression to notice."""
    settings = simulated_settings(folder)
    body, chain = encode_settings(settings), Chain(settings.vessel.id, Ed25519PrivateKey.generate())
    blocks = [chain.seal(Kind.SETTINGS, body)]
    for minute, samples in zip(range(_DAY_MINUTES), itertools.cycle(sailed_minutes(settings))):
        moved = dataclasses.replace(samples, start_s=HOUR_START_S + 60 * minute)
        measured = Measured(moved, settings_digest(body), "gps", TOTALS)
        blocks.append(chain.seal(Kind.SAMPLES, encode_samples(measured)))
    return blocks


def fill(location, blocks):
    """Returns the bytes of the roll-ups, before any compression."""
    with open_store(ShoreConfig(store=location), create=True) as store:
        for first in range(0, len(blocks), 200):
            store.add(blocks[first : first + 200])
        with store.reading() as tables:
            rows = tables.rollups(blocks[0].vessel_id, 0, 2**33, FORMS)
    return sum(len(packed) for row in rows for packed in row.packed.values())


def main():
    with tempfile.TemporaryDirectory() as name, shards(Path(name), 1) as servers:
        folder, blocks = Path(name), a_day(Path(name))
        sizes = {"blocks": sum(len(block.wire) for block in blocks)}
        sizes["rollups"] = fill({"path": folder / "sqlite"}, blocks)
        sizes["sqlite"] = (folder / "sqlite" / "store.sqlite").stat().st_size
        [url] = servers.urls()
        fill({"path": folder / "keys", "clickhouse": url}, blocks)
        server, _, database = url.rpartition("/")
        fetch(server, f"OPTIMIZE TABLE {database}.store FINAL".encode())
        sql = (
            f"SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND database = '{database}'"
        )
        sizes["clickhouse_merged"] = int(fetch(server, sql.encode()))
    print(json.dumps({f"{name}_mb_a_day": round(size / 1e6, 2) for name, size in sizes.items()}))


if __name__ == "__main__":
    main()

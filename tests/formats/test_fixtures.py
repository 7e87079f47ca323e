"""What any release wrote must open whole. Each fixture holds 180 s at 120 l/h and 10 km/h."""

import hashlib
import shutil
from pathlib import Path

import pytest

from tests.formats.write import SHORE_KEY, place_shore_key, write
from tests.support.voyages.blocks import KEY, START_S, VESSEL
from wakemeter.config.shore import ShoreConfig
from wakemeter.link.block import open_block
from wakemeter.link.bodies import decode_samples, decode_settings
from wakemeter.link.receipt import open_receipt
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.queries.delivery import status
from wakemeter.shore.store import open_store


@pytest.fixture(params=["v1", "v1-warnings", "today"])
def folder(request, tmp_path):
    copy = tmp_path / request.param
    if request.param == "today":
        write(copy)
    else:
        shutil.copytree(Path(__file__).with_name(request.param), copy)
    return copy


def wires(folder):
    return [path.read_bytes() for path in sorted(folder.glob("*.block"))]


def test_the_blocks_and_their_receipt(folder):
    digests = [hashlib.sha256(wire).digest() for wire in wires(folder)]
    first, *rest = blocks = [open_block(wire) for wire in wires(folder)]
    assert [block.previous for block in blocks] == [bytes(32), *digests[:3]]
    assert decode_settings(first.body).vessel.length_m == 110
    for number, block in enumerate(rest):
        samples = decode_samples(block.body).samples
        assert samples.start_s == START_S + 60 * number
        assert {name: column.value.tolist() for name, column in samples.columns.items()} == {
            "sog_kmh": [10] * 60,
            "main.speed_rpm": [1400] * 60,
            "main.fuel_l_h": [120] * 60,
        }
    receipt = open_receipt((folder / "all.receipt").read_bytes(), VESSEL)
    assert receipt.digests == tuple(digests)
    assert receipt.public_key == SHORE_KEY.public_key().public_bytes_raw()


def test_the_store(folder):
    place_shore_key(folder)
    with open_store(ShoreConfig(store={"path": folder})) as store:
        record, verdict, fleet = store.record(VESSEL), verify(store), status(store)
        assert store.key(VESSEL) == KEY.public_key().public_bytes_raw()
    assert record.sums.total("main.fuel_l") == pytest.approx(120 * 180 / 3600)
    warned = [each.touches for each in record.warnings if "0x52 on can0" in each]
    assert warned == ([] if folder.name == "v1" else [{"nox"}])
    assert (verdict.blocks, verdict.defects) == (4, [])
    assert verdict.heads[0].digest == hashlib.sha256(wires(folder)[-1]).digest()
    assert fleet["vessels"][0]["last_data"] == "2026-05-12T06:53:12Z"
    assert fleet["vessels"][0]["health"] == {"online": False, "received": START_S}
    assert [row["size_bytes"] for row in fleet["set_aside"]] == [4]

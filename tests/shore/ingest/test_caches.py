"""What ingest keeps in memory saves work, stays within its limits, and changes no figure."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, trip
from tests.support.voyages.samples import RIVER, settings
from wakemeter.calc.sampling.sample_matrix import SampleMatrix, merge_matrices
from wakemeter.calc.sampling.samples import merge
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import WakemeterError
from wakemeter.link import block
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import decode_vessel, encode_settings
from wakemeter.shore.store import calculators, decoded_blocks, open_store
from wakemeter.shore.store.rollups.check import matches_blocks

BLOCKS = blocks_of(trip(900), 60)


def opened(folder):
    return open_store(ShoreConfig(store={"path": folder}), create=True)


@pytest.mark.parametrize("seed", range(20))
def test_matrices_merge_as_columns_do(seed):
    rng, matrices = np.random.default_rng(seed), []
    for _ in range(rng.integers(6)):
        names = tuple(rng.permutation(["a", "b", "c"])[: rng.integers(4)].tolist())
        quality = rng.choice(np.array([0, 0, 1, 2, 5], np.uint8), (len(names), rng.integers(1, 40)))
        values = np.where(quality == 0, rng.random(quality.shape), np.nan)
        matrices.append(SampleMatrix(int(rng.integers(100)), names, values, quality))
    expected = merge([matrix.samples() for matrix in matrices], 20, 90).columns
    merged = merge_matrices(matrices, 20, 90).samples().columns
    assert list(merged) == list(expected)
    for name, column in expected.items():
        assert_array_equal(merged[name], column)


def test_live_blocks_neither_decode_nor_verify_their_neighbours_again(tmp_path, monkeypatch):
    with opened(tmp_path) as store:
        store.add(BLOCKS[:2])
        with monkeypatch.context() as patch:
            patch.delattr(decoded_blocks, "decode_matrix")
            patch.delattr(block, "check_signature")
            for each in BLOCKS[2:]:
                store.add([each])
        with store.reading() as tables:
            assert all(
                matches_blocks(tables, VESSEL, hour_s) for hour_s in tables.rollup_hours(VESSEL)
            )


def test_a_changed_neighbour_is_noticed_though_it_was_decoded_before(tmp_path):
    with opened(tmp_path) as store:
        store.add(BLOCKS[:5])
        with closing(sqlite3.connect(tmp_path / "store.sqlite")) as file, file:
            file.execute("UPDATE blocks SET wire = ? WHERE sequence = 4", [BLOCKS[3].wire])
        with pytest.raises(WakemeterError, match=r"/4 of .* does not match its digest"):
            store.add([BLOCKS[5]])


def test_a_report_still_checks_the_signature_of_a_block_that_ingest_holds(tmp_path):
    with opened(tmp_path) as store:
        store.add(BLOCKS[:5])
        with closing(sqlite3.connect(tmp_path / "store.sqlite")) as file, file:
            forged = BLOCKS[2].wire[:-64] + bytes(64)
            file.execute("UPDATE blocks SET wire = ? WHERE sequence = 2", [forged])
        with pytest.raises(WakemeterError, match="signature"):
            store.record(VESSEL, START_S + 70)


def test_a_full_cache_keeps_its_vessels_until_they_fall_silent(monkeypatch):
    arrived = {
        (b.digest, b.wire): decoded_blocks.DecodedBlock.from_body(b.body) for b in BLOCKS[1:]
    }

    def held(recent, vessel_id):
        count = len(recent.decoder(vessel_id, {}).blocks)
        recent.keep(vessel_id, recent.decoder(vessel_id, arrived))
        return count

    held(one := decoded_blocks.BlockCache(), "a")
    two = decoded_blocks.BlockCache(max_bytes=2 * one.size_bytes)
    assert [held(two, name) > 0 for name in "abcabc"] == [False] * 3 + [True, True, False]
    assert held(two, "a") < len(arrived) / 2
    monkeypatch.setattr(decoded_blocks, "_SILENT_S", -1)
    assert [held(two, "c") > 0 for _ in range(2)] == [False, True]


def settings_wire(vessel_id, **way):
    own = settings(vessel={"id": vessel_id}, waterway=[RIVER | way])
    return Chain(vessel_id, KEY).seal(Kind.SETTINGS, encode_settings(own)).wire


def test_vessels_share_equal_markers_and_nothing_else(monkeypatch):
    kept, wire = calculators.Calculators(), settings_wire("a", depth_m=4)
    first, second = kept.of(wire), kept.of(settings_wire("b", depth_m=5))
    [way], [other] = first.settings.waterway, second.settings.waterway
    assert way.markers is other.markers
    assert (way.depth_m, other.depth_m, second.settings.vessel.id) == (4, 5, "b")
    assert kept.of(wire) is first
    monkeypatch.setattr(calculators, "MAX_CALCULATORS", 2)
    kept.of(settings_wire("c"))
    assert kept.of(wire) is not first


@pytest.mark.parametrize("opening_bytes", [1, 20, 60, 1024])
def test_the_vessel_table_is_whole_wherever_its_quick_reading_stops(opening_bytes, monkeypatch):
    monkeypatch.setattr("wakemeter.link.bodies._OPENING_BYTES", opening_bytes)
    own = settings(vessel={"id": "a", "name": "Zoë", "simulated": True}, waterway=[RIVER])
    assert decode_vessel(encode_settings(own)) == own.vessel

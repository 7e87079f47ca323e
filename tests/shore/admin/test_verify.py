import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.shore.commands import run, store_in_cwd
from tests.support.shore.ingest import OTHER_KEY
from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, steady, trip
from wakemeter.core.errors import InputError
from wakemeter.daemon.spool.file import _SCHEMA as SPOOL_SCHEMA
from wakemeter.link.block import Chain, Kind
from wakemeter.link.keys import public_bytes
from wakemeter.shore.store.rollups.hours import recompute
from wakemeter.shore.store.rollups.packing import Matrix, pack, unpack

BLOCKS = blocks_of(trip(720), 120)  # crosses the hour


store = pytest.fixture(store_in_cwd)


@pytest.fixture(autouse=True)
def filled(store):
    store.enrol(VESSEL, public_bytes(KEY))
    store.add(BLOCKS[4:])
    store.add(BLOCKS[:4])
    return store


def sql(statement, *values):
    with closing(sqlite3.connect("shore-data/store.sqlite")) as database, database:
        return database.execute(statement, values).fetchall()


def found(*words):
    result = run("verify", "--config", "shore.toml", "--json", *words)
    kinds = {finding["kind"] for finding in json.loads(result.stdout)["findings"]}
    assert result.exit_code == (1 if kinds else 0)
    return kinds


def test_an_untouched_store_is_clean_and_shows_its_head():
    assert found() == set()
    assert BLOCKS[-1].digest.hex() in run("verify", "--config", "shore.toml").stdout


@pytest.mark.parametrize(
    ("statement", "kind"),
    [
        ("UPDATE blocks SET wire = substr(wire, 1, 200) || substr(wire, 202)", "altered"),
        ("UPDATE blocks SET wire = 'text' WHERE sequence = 6", "altered"),
        ("DELETE FROM blocks WHERE sequence = 0", "missing"),
        ("DELETE FROM blocks WHERE sequence = 3", "missing"),
        ("DELETE FROM blocks WHERE sequence = 6", "rollup"),
        ("UPDATE blocks SET start_s = start_s + 9000 WHERE sequence = 2", "index"),
        ("UPDATE blocks SET end_s = 'soon' WHERE sequence = 2", "index"),
        ("UPDATE blocks SET vessel = 'B' WHERE sequence = 6", "index"),
        ("UPDATE blocks SET sequence = 9, digest = 'x' WHERE sequence = 6", "index"),
        ("UPDATE blocks SET settings = 'other' WHERE sequence = 2", "index"),
        ("UPDATE blocks SET previous = zeroblob(32) WHERE sequence = 2", "index"),
        ("DELETE FROM rollups", "rollup"),
        ("UPDATE rollups SET hour_s = hour_s + 86400", "rollup"),
        ("UPDATE rollups SET minutes = x'00'", "rollup"),
        ("UPDATE rollups SET minutes = 'text'", "rollup"),
        ("UPDATE rollups SET minute_bins = NULL", "rollup"),
        ("UPDATE rollups SET hour_bins = minute_bins", "rollup"),
        ("UPDATE rollups SET hour = series", "rollup"),
        ("UPDATE rollups SET revision = -1, first_s = first_s + 60", "rollup"),
        ("DELETE FROM keys", "inserted"),
        ("UPDATE keys SET state = 'retired'", "key"),
        ("INSERT INTO keys SELECT vessel, zeroblob(32), state, 0, 0, seal FROM keys", "key"),
    ],
)
def test_an_edit_is_found(statement, kind):
    sql(statement)
    assert kind in found()


def test_sums_lowered_by_a_thousandth_are_found():
    hour_s, packed = sql("SELECT hour_s, minutes FROM rollups")[0]
    sums = unpack(packed).sums()
    sums.pairs["main.fuel_l"] = sums.pairs["main.fuel_l"] * [[0.999], [1]]
    sql("UPDATE rollups SET minutes = ? WHERE hour_s = ?", pack(Matrix.of(sums)), hour_s)
    assert found() == {"rollup"}


def test_a_strangers_blocks_are_found_even_with_matching_sums(filled):
    filled.add(blocks_of(steady(START_S + 9000, 60, 100), key=OTHER_KEY))
    assert found() == {"inserted"}


def test_a_fork_is_found(filled):
    filled.add([Chain(VESSEL, KEY, BLOCKS[2].digest).seal(Kind.SETTINGS, BLOCKS[0].body)])
    assert found() == {"fork"}


def test_a_tidily_cut_tail_is_found_only_against_outside_evidence(filled):
    Path("earlier.json").write_text(run("verify", "--config", "shore.toml", "--json").stdout)
    with closing(sqlite3.connect("spool.sqlite")) as spool, spool:
        spool.executescript(SPOOL_SCHEMA)
        rows = [(block.boot, block.sequence, block.wire) for block in BLOCKS]
        spool.executemany("INSERT INTO blocks VALUES (NULL, ?, ?, ?)", rows)
    assert found("--against", "earlier.json", "--against", "spool.sqlite") == set()
    sql("DELETE FROM blocks WHERE sequence = 6")
    with filled.writing() as tables:
        recompute(tables, VESSEL, (START_S - 13, START_S - 13 + 3600))
    assert found() == set()
    assert found("--against", "earlier.json") == found("--against", "spool.sqlite") == {"missing"}


def test_evidence_that_names_no_block_is_refused():
    Path("other.json").write_text("{}")
    with pytest.raises(InputError, match="neither"):
        found("--against", "other.json")

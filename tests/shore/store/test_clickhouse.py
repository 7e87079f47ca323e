"""What is particular to ClickHouse. The tests that take `engine` run on every store."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import pytest
from pydantic import ValidationError

from tests.support.clickhouse import LOGIN
from wakemeter.config.shore import StoreLocation
from wakemeter.core.errors import InputError
from wakemeter.shore.store import StoreError, open_database
from wakemeter.shore.store.clickhouse import ClickHouseDatabase, Http
from wakemeter.shore.store.clickhouse.cluster import shard_number
from wakemeter.shore.store.database import BlockRow, Hint, KeyRow, RollupRow

FIRST, SECOND = (next(v for v in "abcdefgh" if shard_number(v, 2) == n) for n in (0, 1))


@pytest.fixture
def urls(clickhouse):
    return clickhouse.urls()


@pytest.fixture
def connect(urls, tmp_path):
    """Another `machine` shares no lock file."""
    with ExitStack() as stack:

        def opened(shards=urls, machine="here", transport=Http):
            database = ClickHouseDatabase(list(map(transport, shards)), tmp_path / machine, True)
            return stack.enter_context(closing(database))

        yield opened


def count_up(database, vessel):
    with database.writing() as tables:
        count = tables.notes(vessel, "count").get("n", {"n": 0})["n"]
        tables.put_note(vessel, "count", "n", {"n": count + 1})
        tables.add_change(vessel, (count, count + 1))


def counted(database, vessel):
    with database.reading() as tables:
        return tables.notes(vessel, "count").get("n", {"n": 0})["n"]


def changes(database, after=0):
    with database.reading() as tables:
        return tables.changes(after, 1000)


def test_clickhouse_keeps_a_vessel_on_the_same_shard_for_ever():
    # printf 'shard 244000001' | sha256sum
    assert shard_number("244000001", 1000) == 0xF89FD6EDA1F29342 % 1000


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ({"clickhouse": "http://me:secret@127.0.0.1:8123"}, "address alone"),
        ({"clickhouse": "127.0.0.1:8123"}, "allowed: http"),
        ({"clickhouse": "http://127.0.0.1:8123/a`b"}, "allowed: http"),
        ({"clickhouse": ["http://127.0.0.1:8123", "http://127.0.0.1:8123/wakemeter"]}, "twice"),
        ({"clickhouse": []}, "for each shard"),
        ({"password_env": "NAME"}, "needs clickhouse"),
    ],
)
def test_bad_clickhouse_settings_are_refused(table, reason):
    with pytest.raises(ValidationError, match=reason):
        StoreLocation(**table)


def test_clickhouse_login(urls, tmp_path):
    secret = tmp_path / "password"
    location = StoreLocation(
        path=tmp_path, clickhouse=urls, username=LOGIN[0], password_file=secret
    )
    secret.write_text("not the one")
    with pytest.raises(StoreError, match=r"(?i)password") as refusal:
        open_database(location, True)
    assert "not the one" not in str(refusal.value)
    secret.write_text(LOGIN[1] + "\n", encoding="utf-8")
    with pytest.raises(InputError, match="holds no store"):
        open_database(location)
    open_database(location, True).close()


def test_other_clickhouse_shards_than_at_creation_are_refused(connect, urls, clickhouse):
    connect()
    empty, foreign = clickhouse.urls(), clickhouse.urls()
    connect(foreign)
    for shards, reason in [
        (urls[::-1], "is shard 2 of 2"),
        (urls[:1], "as 1 of 1"),
        ([*urls, empty[0]], "as 1 of 3"),
        ([urls[0], empty[1]], "is empty"),
        ([empty[0], urls[1]], "is empty"),
        ([urls[0], foreign[1]], "another store"),
    ]:
        with pytest.raises(InputError, match=reason):
            connect(shards)


def test_workers_that_start_together_create_one_clickhouse_store(connect):
    with ThreadPoolExecutor(3) as pool:
        databases = list(pool.map(lambda _: connect(), range(3)))
    for database in databases:
        count_up(database, SECOND)
    assert counted(connect(), SECOND) == 3


def test_an_overtaken_clickhouse_commit_leaves_nothing(connect):
    slow, quick = connect(), connect(machine="there")
    with pytest.raises(StoreError, match="another writer"), slow.writing() as tables:
        tables.notes(FIRST, "cargo")
        tables.replace_rollups(FIRST, 0, [RollupRow(0, "without cargo", 1, 0, 60, {})])
        with quick.writing() as entry:
            entry.put_note(FIRST, "cargo", "trip", {})
    with quick.reading() as tables:
        assert (tables.span(FIRST), tables.notes(FIRST, "cargo")) == (None, {"trip": {}})


@pytest.mark.parametrize("machines", [("here",) * 3, ("one", "two", "three")])
def test_racing_clickhouse_writers_lose_no_update_and_followers_no_change(connect, machines):
    databases = [connect(machine=machine) for machine in machines]
    start, conflicts = threading.Barrier(3), []

    def work(database):
        start.wait()
        met = []
        for vessel in [FIRST, SECOND] * 4:
            while True:
                try:
                    count_up(database, vessel)
                    break
                except StoreError as error:
                    assert "another writer" in str(error)
                    conflicts.append(error)
            met += changes(database, met[-1].number if met else 0)
        return met

    with ThreadPoolExecutor(3) as pool:
        followed = list(pool.map(work, databases))
    everything = changes(databases[0])
    for vessel in (FIRST, SECOND):
        assert [c.start_s for c in everything if c.vessel_id == vessel] == list(range(12))
    assert all(met == everything[: len(met)] for met in followed)
    assert len(set(machines)) > 1 or not conflicts


def test_a_clickhouse_commit_that_is_cut_short_leaves_nothing(connect):
    class Cutting(Http):
        kept = None

        def run(self, sql, staged=None):
            return super().run(sql, staged and staged[: Cutting.kept])

    database = connect(transport=Cutting)
    for Cutting.kept in (1, 2, 40, 120, 200, -8, -1):
        with pytest.raises(StoreError):
            count_up(database, FIRST)
    assert (counted(database, FIRST), changes(database)) == (0, [])


def test_a_killed_clickhouse_shard_fails_by_name_and_catches_up(connect, clickhouse, urls):
    database = connect()
    with database.writing() as tables:
        tables.put_key(KeyRow(SECOND, b"key", "current", 1, 1, b"seal"))
    count_up(database, SECOND)
    clickhouse[1].kill()
    late = connect()
    for each in (database, late):
        count_up(each, FIRST)
        with pytest.raises(StoreError, match=urls[1]):
            count_up(each, SECOND)
        with pytest.raises(StoreError, match=urls[1]), each.reading() as tables:
            tables.vessels()
    met = changes(late)
    assert [change.vessel_id for change in met] == [FIRST, FIRST]
    clickhouse[1].start()
    assert counted(late, SECOND) == 1
    assert [change.vessel_id for change in changes(late, met[-1].number)] == [SECOND]


def test_damage_to_a_clickhouse_file_is_found(connect, clickhouse, urls):
    database = connect()
    with database.writing() as tables:
        tables.add_block(BlockRow(SECOND, "b", 0, b"d", b"", "s", 10**9, 10**9 + 1, 0, b"evidence"))
    with database.reading() as tables:
        assert tables.damage() == []
        folder = clickhouse[1].folder / "data" / "data" / urls[1].rpartition("/")[2]
        for path in folder.rglob("body.bin"):
            path.write_bytes(path.read_bytes().replace(b"evidence", b"tampered"))
        (found,) = tables.damage()
    assert urls[1] in found and "Checksum" in found


def test_hints_spare_clickhouse_queries_and_change_no_answer(connect):
    queries = []

    class Counting(Http):
        def run(self, sql, staged=None):
            queries.append(sql)
            return super().run(sql, staged)

    database = connect(transport=Counting)
    starts_s = {f"v{n}'\\": 1_700_000_000 + 20_011 * n for n in range(12)}
    with database.writing() as tables:
        for vessel, start_s in starts_s.items():
            for n in range(20):
                span = start_s + 60 * n, start_s + 60 * n + 60
                tables.add_block(BlockRow(vessel, "b", n, bytes([n]), b"", "s", *span, 0, b"wire"))

    def read(hints):
        queries.clear()
        with database.reading(hints) as tables:
            return [
                (
                    [row.sequence for row in tables.samples_blocks(v, s + 301, s + 781)],
                    tables.digests(v, "b", 10),
                    tables.gaps(v),
                )
                for v, s in starts_s.items()
            ]

    expected = [(list(range(5, 14)), [b"\n"], [])] * 12
    assert read({v: Hint((s + 600, s + 660), (10, 10)) for v, s in starts_s.items()}) == expected
    assert len(queries) == 3 * 2
    assert read({v: Hint((s, s + 1), (0, 0)) for v, s in starts_s.items()}) == expected

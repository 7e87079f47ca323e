"""Every method of `Tables`, on rows made by hand."""

import pytest

from wakemeter.link.block import NO_BLOCK
from wakemeter.shore.store.database import FORMS, BlockRow, KeyRow, Link, QuarantineRow, RollupRow

A, B = "Anna", "Bram"
FLEET = [f"vessel {number}" for number in range(8)]  # enough to reach every shard
EVERY_BYTE = bytes(range(256))
AWKWARD = [
    "it's",
    'a"b',
    "back\\",
    "\\N",
    "tab\tand\nline",
    "%s {x} ?",
    "') OR 1 --",
    "Zoë ⚓🚢",
    " a ",
]


def digest(number):
    return bytes([number]) * 31 + b"\0"  # a fixed-width column would lose the last byte


def block(sequence, span=(None, None), boot="boot", vessel=A, name=None, after=None):
    previous = digest(after or sequence) if sequence or after else NO_BLOCK
    own = digest(name or sequence + 1)
    return BlockRow(vessel, boot, sequence, own, previous, "s", *span, 77, EVERY_BYTE)


def link(row):
    return Link(row.boot, row.sequence, row.digest, row.previous)


def rollup(hour_s, settings="s", revision=1, forms=FORMS):
    packed = {form: form.encode() + EVERY_BYTE for form in forms}
    return RollupRow(hour_s, settings, revision, hour_s + 10, hour_s + 20, packed)


def key(vessel, number=1, state="current", added_s=5):
    return KeyRow(vessel, digest(number), state, added_s, 6, EVERY_BYTE[:64])


@pytest.fixture
def written(store, engine):
    """Writes, and gives each view that must agree: the writer's own, and later readers'."""

    def views(write):
        with store.writing() as tables:
            write(tables)
            yield tables
        for _ in engine.before_and_after_merges():
            with store.reading() as tables:
                yield tables

    return views


def test_an_empty_store(store):
    with store.reading() as t:
        lists = [
            t.keys(A),
            t.vessels(),
            t.digests(A, "boot", 0),
            t.gaps(A),
            t.quarantined(),
            t.damage(),
        ]
        lists += [t.samples_blocks(A, 0, 99), t.waiting(A), t.rollups(A, 0, 99), t.outdated(1, 9)]
        lists += [t.changes(0, 9), t.named_vessels(), t.rollup_hours(A), list(t.all_blocks(A))]
        assert [*lists, list(t.heads(A)), list(t.forks(A))] == [[]] * 16
        place = A, "boot", 1
        absent = [t.sequence_before(*place), t.span_before(*place), t.span_from(*place)]
        assert [*absent, t.end_before(A, 9), t.settings_block(A, "s"), t.span(A)] == [None] * 6
        assert (t.notes(A, "kind"), t.cursor("name"), t.has_block(A, digest(1))) == ({}, 0, False)


def test_keys_and_vessels(store, written):
    with store.writing() as tables:
        for vessel in reversed(FLEET):
            tables.put_key(key(vessel))
        tables.put_key(key(A, 2, added_s=4))
        tables.put_key(key(A, 3))

    def write(tables):
        tables.put_key(key(A, 3, "retired"))
        tables.put_key(key(A, 1))
        tables.add_block(block(0, vessel="only a block"))
        tables.replace_rollups("only sums", 0, [rollup(0)])

    for tables in written(write):
        assert tables.keys(A) == [key(A, 2, added_s=4), key(A, 3, "retired"), key(A, 1)]
        assert tables.vessels() == [A, *FLEET]
        assert tables.named_vessels() == [A, "only a block", "only sums", *FLEET]


def test_blocks_by_place_and_time(store, written):
    first, early, late = block(0), block(1, (100, 160)), block(4, (400, 460))
    other_boot = block(0, (200, 260), "zboot", name=50)
    with store.writing() as tables:
        tables.add_block(late)
        tables.add_block(block(2, (300, 360), vessel=B))

    for tables in written(lambda t: [t.add_block(row) for row in (other_boot, early, first)]):
        assert list(tables.all_blocks(A)) == [first, early, late, other_boot]
        assert [tables.digests(A, "boot", n) for n in (1, 2)] == [[early.digest], []]
        assert [tables.has_block(v, late.digest) for v in (A, B)] == [True, False]
        assert [tables.sequence_before(A, "boot", n) for n in (0, 1, 4, 5)] == [None, 0, 1, 4]
        before = [tables.span_before(A, "boot", n) for n in (1, 4, 5)]
        assert before == [None, (100, 160), (400, 460)]
        since = [tables.span_from(A, "boot", n) for n in (0, 4, 5)]
        assert since == [(100, 160), (400, 460), None]
        assert [tables.end_before(A, s) for s in (100, 101, 400)] == [None, 160, 260]
        assert [tables.settings_block(v, "s") for v in (A, B)] == [EVERY_BYTE, None]
        assert tables.settings_block(A, "other") is None
        assert tables.samples_blocks(A, 160, 400) == [other_boot]
        assert sorted(tables.samples_blocks(A, 159, 401)) == [early, late, other_boot]


def test_namesakes_heads_and_forks(written):
    twins = [block(1, (0, 9)), block(1, (0, 9), name=9)]
    rows = [block(0), *twins, block(2, (9, 19)), block(0, boot="second", name=20)]
    for tables in written(lambda t: [t.add_block(row) for row in rows]):
        assert sorted(tables.digests(A, "boot", 1)) == [digest(2), digest(9)]
        assert sorted(tables.forks(A)) == [link(row) for row in twins]
        assert sorted(tables.heads(A)) == [link(row) for row in rows[2:]]


def test_gaps(store, written):
    links = [link(block(n)) for n in (3, 7, 12)]
    with store.writing() as tables:
        for each in links[:2]:
            tables.add_gap(A, each)
            tables.add_gap(B, each)

    def write(tables):
        tables.add_gap(A, links[2])
        tables.add_gap(A, links[0])
        tables.close_gaps(A, links[1].previous)

    for tables in written(write):
        assert (tables.gaps(A), tables.gaps(B)) == ([links[0], links[2]], links[:2])


def test_waiting(store, written):
    with store.writing() as tables:
        tables.add_waiting(A, "s", (0, 60))
        tables.add_waiting(A, "t", (60, 120))
        tables.add_waiting(B, "s", (0, 60))

    def write(tables):
        tables.add_waiting(A, "s", (0, 60))
        tables.add_waiting(A, "s", (200, 260))
        assert sorted(tables.release_waiting(A, "s")) == [(0, 60), (200, 260)]
        assert tables.release_waiting(A, "s") == []

    for tables in written(write):
        assert (tables.waiting(A), tables.waiting(B)) == ([(60, 120)], [(0, 60)])


def test_notes(store, written):
    value = {"text": "é\n'\\", "list": [1, 0.1, None, True], "large": 2**60}
    for name in ("replaced", "deleted", "returns"):
        store.put_note(A, "kind", name, {"old": 1})
    store.delete_note(A, "kind", "returns")

    def write(tables):
        tables.put_note(A, "kind", "returns", {})
        tables.put_note(A, "kind", "replaced", value)
        tables.put_note(A, "kind", "brief", {})
        tables.put_note("", "kind", "", {"of": "the shore"})
        for name in ("deleted", "brief", "never there"):
            tables.delete_note(A, "kind", name)

    for tables in written(write):
        assert list(tables.notes(A, "kind").items()) == [("replaced", value), ("returns", {})]
        assert tables.notes("", "kind") == {"": {"of": "the shore"}}
        assert tables.notes(A, "other") == tables.notes(B, "kind") == {}


def test_the_last_of_many_quick_writes_stands(store, engine):
    with engine.open() as other:
        for number in range(6):
            (store, other)[number % 2].put_note(A, "kind", "key", {"number": 9 - number})
            assert (other, store)[number % 2].notes(A, "kind") == {"key": {"number": 9 - number}}


def test_payloads_set_aside(store, written):
    rows = [QuarantineRow(f"topic {n}", digest(n), n == 1, "why", 256, 10 + n) for n in range(4)]
    with store.writing() as tables:
        for row in rows[:3]:
            tables.add_quarantined(row, EVERY_BYTE)

    def write(tables):
        tables.add_quarantined(rows[1]._replace(reason="again", received_s=99), b"")
        tables.add_quarantined(rows[3], b"")
        tables.delete_quarantined(rows[2].topic, rows[2].digest)
        tables.delete_quarantined(rows[0].topic, digest(9))

    for tables in written(write):
        assert tables.quarantined() == [rows[3], rows[1], rows[0]]


def test_rollups_are_replaced_by_the_hour(store, written):
    with store.writing() as tables:
        for hour_s in (0, 3600, 7200, 10800):
            tables.replace_rollups(A, hour_s, [rollup(hour_s, "old", 2), rollup(hour_s, "s", 2)])
        tables.replace_rollups(B, 0, [rollup(0, revision=3)])
    new = [rollup(3600, "a", forms=["minutes"]), rollup(3600, "s")._replace(first_s=3605)]

    def write(tables):
        tables.replace_rollups(A, 0, [])
        tables.replace_rollups(A, 3600, [rollup(3600, "passing")])
        tables.replace_rollups(A, 3600, new[::-1])
        tables.replace_rollups(A, 10800, [])

    for tables in written(write):
        assert tables.rollups(A, 0, 7200, FORMS) == new
        assert [set(row.packed) for row in tables.rollups(A, 0, 3601, ["hour"])] == [
            set(),
            {"hour"},
        ]
        bare = [rollup(7200, name, 2, ()) for name in ("old", "s")]
        assert tables.rollups(A, 3601, 2**40) == bare
        assert tables.span(A) == (3605, 7220)
        assert sorted(tables.rollup_hours(A)) == [3600, 7200]
        assert set(tables.outdated(1, 9)) == {(A, 7200), (B, 0)}
        assert set(tables.outdated(2, 9)) == {(A, 3600), (B, 0)}
        assert len(tables.outdated(1, 1)) == 1


def test_a_follower_meets_every_change_once_a_page_at_a_time(store, engine):
    made, met = [], []
    for start_s in (0, 60):
        with store.writing() as tables:
            for vessel in FLEET:
                tables.add_change(vessel, (start_s, start_s + 60))
                made.append((vessel, start_s, start_s + 60))
        while page := store.changes(store.cursor("follower"), 3):
            assert len(page) <= 3
            met += page
            store.set_cursor("follower", page[-1].number)
        assert sorted(change[1:] for change in met) == sorted(made)
    for _ in engine.before_and_after_merges():
        assert store.changes(0, 99) == met
    store.set_cursor("follower", 0)
    assert (store.cursor("follower"), store.cursor("another")) == (0, 0)


def test_a_transaction_that_raises_leaves_nothing(store):
    store.put_note(A, "kind", "kept", {})
    with pytest.raises(ZeroDivisionError), store.writing() as tables:
        tables.delete_note(A, "kind", "kept")
        tables.set_cursor("name", 1)
        tables.add_quarantined(QuarantineRow("topic", digest(1), False, "why", 0, 0), b"")
        for vessel in FLEET:
            tables.put_key(key(vessel))
            tables.add_block(block(0, vessel=vessel))
            tables.add_gap(vessel, link(block(3)))
            tables.add_waiting(vessel, "s", (0, 1))
            tables.replace_rollups(vessel, 0, [rollup(0)])
            tables.add_change(vessel, (0, 1))
        assert tables.named_vessels() == FLEET
        raise ZeroDivisionError
    with store.reading() as t:
        assert (t.notes(A, "kind"), t.cursor("name")) == ({"kept": {}}, 0)
        assert t.named_vessels() == t.quarantined() == t.changes(0, 9) == []
        assert t.gaps(FLEET[0]) == t.waiting(FLEET[0]) == []


def test_a_reader_sees_nothing_of_an_open_transaction(store, engine):
    with engine.open() as reader, store.writing() as tables:
        tables.put_note(A, "kind", "open", {})
        assert list(tables.notes(A, "kind")) == ["open"]
        assert reader.notes(A, "kind") == {}


def test_awkward_text_stays_text(written):
    def write(tables):
        for number, text in enumerate(AWKWARD, 1):
            tables.put_key(key(text))
            tables.add_block(block(0, boot=text, vessel=text))
            tables.put_note(text, text, text, {text: text})
            tables.add_quarantined(
                QuarantineRow(text, digest(1), False, text, 0, -number + 99), b""
            )
            tables.set_cursor(text, number)

    for tables in written(write):
        assert tables.vessels() == sorted(AWKWARD)
        assert [(row.topic, row.reason) for row in tables.quarantined()] == [
            (t, t) for t in AWKWARD
        ]
        for number, text in enumerate(AWKWARD, 1):
            assert tables.digests(text, text, 0) == [digest(1)]
            assert tables.notes(text, text) == {text: {text: text}}
            assert tables.cursor(text) == number

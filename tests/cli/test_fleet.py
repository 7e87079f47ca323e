"""Keys, gaps and refusals, through the commands and a store that stays open as in a shore."""

import json
import shlex
import sqlite3
import zlib
from contextlib import closing

import pytest

from tests.support.shore.commands import run, store_in_cwd
from tests.support.shore.ingest import BLOCKS, DIGESTS, OTHER_KEY, SAMPLES, WIRES, receipted
from tests.support.voyages.blocks import KEY, START_S, VESSEL, blocks_of, steady
from wakemeter.core.errors import InputError
from wakemeter.link.block import Chain, Kind
from wakemeter.link.bodies import Measured, encode_samples, settings_digest
from wakemeter.link.errors import Refused
from wakemeter.link.keys import public_bytes
from wakemeter.shore.admin.verify import verify

OLD, NEW = public_bytes(KEY).hex(), public_bytes(OTHER_KEY).hex()

store = pytest.fixture(store_in_cwd)


def fleet(*words):
    return json.loads(run("fleet", *words, "--config", "shore.toml", "--json").stdout)


def kept_sizes():
    with closing(sqlite3.connect("shore-data/store.sqlite")) as database:
        return sorted(size for (size,) in database.execute("SELECT length(payload) FROM set_aside"))


def test_the_command_in_the_log_enrols_the_vessel(store, caplog):
    assert receipted(store, WIRES, "enrolled") == []
    assert run(*shlex.split(caplog.messages[0].split("run: wakemeter ")[1])).exit_code == 0
    assert receipted(store, WIRES, "enrolled") == DIGESTS


def test_a_rotation_lets_the_backlog_in_and_a_revocation_nothing(store):
    fleet("enrol", VESSEL, OLD)
    keys = fleet("rotate", VESSEL, NEW)["vessels"][0]["keys"]
    assert {each["key"]: each["state"] for each in keys} == {OLD: "retired", NEW: "current"}
    assert receipted(store, WIRES[:2]) == DIGESTS[:2]
    fleet("revoke", VESSEL, OLD)
    fresh = blocks_of(SAMPLES, key=OTHER_KEY)
    assert receipted(store, [WIRES[2], fresh[0].wire]) == [fresh[0].digest]
    fleet("revoke", VESSEL)
    assert receipted(store, [fresh[1].wire], "any") == []
    with pytest.raises(Refused, match="revoked"):
        store.add(fresh[1:])
    verdict = verify(store)
    assert (verdict.blocks, verdict.defects) == (3, [])


def test_mistakes_change_no_key(store):
    fleet("enrol", VESSEL, OLD)
    for words, reason in [
        (("enrol", VESSEL, NEW), "another key"),
        (("rotate", "B", NEW), "not enrolled"),
        (("revoke", VESSEL, NEW), "no such key"),
    ]:
        with pytest.raises(InputError, match=reason):
            fleet(*words)
    assert "64 hexadecimal" in run("fleet", "enrol", "B", "12", "--config", "shore.toml").stderr
    assert store.key(VESSEL).hex() == OLD
    fleet("revoke", VESSEL)
    with pytest.raises(InputError, match="revoked for good"):
        fleet("enrol", VESSEL, OLD)


def test_the_vessels_key_stays_until_a_new_one_is_asked_for(tmp_path):
    config = tmp_path / "vessel.toml"
    config.write_text('[vessel]\nid = "a"\n[[engine]]\nname = "main"\nrated_power_kw = 500\n')
    a, b, c, d = (run("key", "--config", str(config), *x).stdout for x in ([], [], ["--new"], []))
    assert a == b != c == d
    assert next(tmp_path.rglob("vessel.key")).stat().st_mode & 0o777 == 0o600


def test_gaps_show_in_status_and_reports_until_they_are_filled(store):
    blocks = blocks_of(steady(START_S, 300, 100))
    fleet("enrol", VESSEL, OLD)
    store.add([blocks[n] for n in (5, 0, 4, 1)])
    (gap,) = fleet("status")["vessels"][0]["gaps"]
    assert (gap["first_sequence"], gap["last_sequence"]) == (2, 3)
    assert (gap["start"], gap["end"]) == ("2026-05-12T06:51:13Z", "2026-05-12T06:53:13Z")
    assert "blocks 2 to 3" in run("fleet", "status", "--config", "shore.toml").stdout
    assert "blocks 2 to 3" in run("report", "--config=shore.toml", "--vessel", VESSEL).output
    assert store.record(VESSEL, START_S + 180).warnings == ()
    assert store.record(VESSEL, None, START_S + 60).warnings == ()
    store.add(blocks)
    assert store.gaps(VESSEL) == []


def test_the_missing_end_of_an_earlier_boot_and_a_loss_aboard_are_reported(store):
    chain, digest = Chain(VESSEL, KEY, BLOCKS[3].digest), settings_digest(BLOCKS[0].body)
    lost = {"lost_s": 40, "lost_between": (START_S + 200, START_S + 240)}
    body = encode_samples(Measured(steady(START_S + 600, 60, 100), digest, "gps", **lost))
    later = [chain.seal(Kind.SETTINGS, BLOCKS[0].body), chain.seal(Kind.SAMPLES, body)]
    store.add([*BLOCKS[:3], *later])
    assert store.gaps(VESSEL) == [(chain.boot, 0, None, START_S + 120, START_S + 600)]
    fleet("enrol", VESSEL, OLD)
    assert "40 s aboard" in run("fleet", "status", "--config", "shore.toml").stdout
    assert "40 s of samples as lost" in store.record(VESSEL).warnings[1]
    assert store.record(VESSEL, START_S + 600).warnings == ()


@pytest.mark.parametrize(
    ("payload", "reason", "whole"),
    [
        (b"x" * 5000, "not a Wakemeter block", False),
        (bytes(2 << 20), "the limit is", False),
        (b"WKB\x02" + bytes(5000), "upgrade the shore", False),
        (Chain(VESSEL, KEY).seal(Kind.SAMPLES, zlib.compress(bytes(17 << 20))).wire, "expands", 1),
    ],
    ids=["malformed", "oversized", "newer", "over-expanding"],
)
def test_a_refused_payload_is_set_aside_once(store, payload, reason, whole):
    for _ in range(2):
        assert receipted(store, [payload, *WIRES]) == DIGESTS
    (row,) = fleet("status")["set_aside"]
    assert reason in row["reason"]
    assert row["size_bytes"] == len(payload)
    assert kept_sizes() == [len(payload) if whole else 4096]


def test_what_is_set_aside_is_bounded_and_strangers_push_out_nothing_signed(store):
    chain = Chain(VESSEL, KEY)
    signed = [chain.seal(Kind.SAMPLES, b"junk").wire for _ in range(70)]
    receipted(store, signed)
    receipted(store, [b"%05d" % number for number in range(1100)])
    assert kept_sizes() == [5] * 1000 + [len(signed[0])] * 64


def test_notes_are_replaced_deleted_and_kept_apart(store):
    for vessel, key, tonnes in [("a", "x", 1), ("a", "x", 2), ("a", "y", 3), ("b", "y", 4)]:
        store.put_note(vessel, "cargo", key, {"t": tonnes})
    store.delete_note("a", "cargo", "y")
    assert [store.notes(v, "cargo") for v in "ab"] == [{"x": {"t": 2}}, {"y": {"t": 4}}]
    assert store.notes("a", "health") == {}

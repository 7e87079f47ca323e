import json
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from click.testing import CliRunner

from tests.support.bunkers import delivery
from tests.support.entries import AMENDED, add_amended_vessel, amended_state
from tests.support.processes import Process
from tests.support.servers import wait_until
from tests.support.voyages.blocks import KEY, START_S, blocks_of, settings_of, steady
from wakemeter.cli.main import wakemeter
from wakemeter.config.entries import Calibration
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.link.keys import public_bytes
from wakemeter.shore.admin import move_rows
from wakemeter.shore.admin.move import move
from wakemeter.shore.admin.verify import verify
from wakemeter.shore.amendments import add_calibration, add_tank_entry, bunkers
from wakemeter.shore.logins import Logins
from wakemeter.shore.store import open_store, watch_state
from wakemeter.shore.store.quarantine import Refusal
from wakemeter.shore.store.watch_state import Finding, StoredFinding

FUEL_L_H = {"Anna": 100, "Bram": 200, "Zoë": 300}  # for 12 minutes each
BLOCKS = {v: blocks_of(steady(START_S, 720, f), 180, settings_of(v)) for v, f in FUEL_L_H.items()}
FINDING = StoredFinding(1, Finding("elevated_nox", "main", START_S, START_S + 60, True, "High"))
# The command, which stops itself for good between Bram's blocks and their roll-ups.
FREEZING = """
import os, signal, sys
from wakemeter.cli.main import main
from wakemeter.shore.admin import move_rows
by_hour = move_rows._by_hour
def freezing(tables, vessel_id, span):
    if vessel_id == "Bram":
        print("frozen", flush=True)
        os.kill(os.getpid(), signal.SIGSTOP)
    return by_hour(tables, vessel_id, span)
move_rows._by_hour = freezing
main()
"""


@pytest.fixture
def old(tmp_path, monkeypatch):
    """A SQLite store, in which a block of Anna and the settings of Zoë are still to come."""
    config = ShoreConfig(store={"path": tmp_path / "shore-data"})
    with open_store(config, create=True) as store, monkeypatch.context() as patch:
        for vessel_id in FUEL_L_H:
            store.enrol(vessel_id, public_bytes(KEY))
        patch.setattr("time.time", lambda: START_S + 1000)
        store.add(BLOCKS["Anna"][:2] + BLOCKS["Anna"][3:] + BLOCKS["Zoë"][1:])
        store.set_cursor("behind", store.changes(0, 99)[-1].number)
        store.add(BLOCKS["Bram"])
        store.set_cursor("ahead", store.changes(0, 99)[-1].number)
    return config


@pytest.fixture
def new(old, clickhouse, tmp_path):
    (tmp_path / "shore.toml").write_text(f"[store]\nclickhouse = {json.dumps(clickhouse.urls())}\n")
    return load(ShoreConfig, tmp_path / "shore.toml")


def fuel_l(store):
    return [store.record(vessel_id).sums.total("main.fuel_l") for vessel_id in FUEL_L_H]


def files(config):
    kept = (path for path in config.store.path.iterdir() if path.suffix != ".sqlite-shm")
    return {path.name: content for path in kept if (content := path.read_bytes())}


def test_everything_moves_and_the_source_is_unchanged(old, new, tmp_path):
    with open_store(old) as store:
        token = Logins(store).add_token("reader", ["Anna"], False)
        gain = Calibration(engine="main", signal="fuel_l_h", gain=1.25, start_s=START_S)
        add_calibration(store, "Anna", gain, "test")
        add_tank_entry(store, "Anna", delivery(0, 900, price_per_l=0.8), "test")
        store.quarantine([Refusal("wakemeter/x/blocks", b"junk", "not a block", False)])
        with store.writing() as tables:
            watch_state.put_finding(tables, "Zoë", FINDING)
    before = files(old)
    with pytest.raises(InputError, match="run `wakemeter move`"):
        open_store(new, create=True)

    words = ["move", "--config", str(tmp_path / "shore.toml"), "--json"]
    told = json.loads(CliRunner().invoke(wakemeter, words, catch_exceptions=False).stdout)
    assert [
        (v["vessel"], v["blocks"], (v["totals"] or {}).get("fuel_l")) for v in told["vessels"]
    ] == [
        ("Anna", 4, pytest.approx(15 * 1.25)),
        ("Bram", 5, pytest.approx(40)),
        ("Zoë", 4, None),
    ]
    assert files(old) == before
    with open_store(new) as store:
        assert bunkers(store, "Anna").entries == [delivery(0, 900, price_per_l=0.8)]
        assert store.record("Anna").settings.fuel.price_per_l == 0.8
        assert Logins(store).of_token(token).vessels == ("Anna",)
        with store.reading() as tables:
            assert {row.received_s for row in tables.all_blocks("Anna")} == {START_S + 1000}
            assert watch_state.findings(tables, "Zoë") == [FINDING]
            assert [row.reason for row in tables.quarantined()] == ["not a block"]
        unread = {
            name: {change.vessel_id for change in store.changes(store.cursor(name), 99)}
            for name in ("new", "behind", "ahead")
        }
        assert unread == {"new": {"Anna", "Bram"}, "behind": {"Bram"}, "ahead": set()}
        assert len(store.gaps("Anna")) == 1
        store.add([*BLOCKS["Anna"], *BLOCKS["Zoë"][:1]])
        assert fuel_l(store) == pytest.approx([20 * 1.25, 40, 60])
        assert verify(store).defects == []
    with pytest.raises(InputError, match="already moved"):
        move(new)


def test_every_kind_of_entry_moves(old, new):
    with open_store(old) as store:
        add_amended_vessel(store)
        before = amended_state(store)
    move(new)
    with open_store(new) as store:
        assert amended_state(store) == before
        assert [each for each in verify(store).defects if each.vessel == AMENDED] == []


def test_a_killed_move_resumes_with_what_the_source_has_by_then(old, new, tmp_path):
    with open_store(old) as store:
        token = Logins(store).add_token("leaves", None, True)
    command = [sys.executable, "-c", FREEZING, "move", "--config", tmp_path / "shore.toml"]
    with Process(command) as moving:
        wait_until(lambda: "frozen" in moving.output or not moving.running)
        assert moving.kill() == -signal.SIGKILL, moving.output
    with pytest.raises(WakemeterError, match="unfinished"):
        open_store(new)
    with open_store(old) as store:
        store.add([*BLOCKS["Anna"], *BLOCKS["Zoë"]])
        Logins(store).remove("leaves")

    assert [(each.blocks, each.copied) for each in move(new)] == [(5, 1), (5, 0), (5, 5)]
    with open_store(new) as store:
        assert fuel_l(store) == pytest.approx([20, 40, 60])
        assert (Logins(store).of_token(token), verify(store).defects) == (None, [])


def test_blocks_that_sqlite_received_after_the_move_are_not_passed_over(old, new):
    move(new)
    with open_store(old) as store:
        store.add(BLOCKS["Anna"])
    with pytest.raises(InputError, match="received data since it was moved"):
        open_store(new)


@contextmanager
def held_open(config):
    """By another process, as an idle shore does."""
    script = (
        "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]); c.execute('SELECT * FROM keys')"
    )
    command = [sys.executable, "-Sc", f"{script}.fetchall(); print(flush=True); sys.stdin.read()"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*command, config.store.path / "store.sqlite"], **pipes) as holder:
        holder.stdout.readline()
        yield


def test_a_source_in_use_is_refused(old, new):
    with held_open(old), pytest.raises(InputError, match="stop its shore first"):
        move(new)

    def write(_):
        with open_store(old) as store:
            store.add(BLOCKS["Anna"])

    with pytest.raises(WakemeterError, match="used during the move"):
        move(new, write)
    with pytest.raises(WakemeterError, match="unfinished"):
        open_store(new)


def test_a_copy_that_differs_is_never_opened(new, monkeypatch):
    monkeypatch.setattr(move_rows, "_by_hour", lambda *_: {})
    with pytest.raises(WakemeterError, match="the roll-ups of Anna differ"):
        move(new)
    with pytest.raises(WakemeterError, match="unfinished"):
        open_store(new)


def test_a_move_needs_a_source_and_an_empty_target(old, new, tmp_path):
    with pytest.raises(InputError, match=r"set store\.clickhouse"):
        move(old)
    other = ShoreConfig(store={"path": tmp_path / "other", "clickhouse": new.store.clickhouse})
    with pytest.raises(InputError, match=r"holds no store\.sqlite"):
        move(other)
    with open_store(other, create=True) as store:
        store.enrol("someone else", bytes(32))
    with pytest.raises(InputError, match="needs an empty one"):
        move(new)

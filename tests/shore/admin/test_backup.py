import json
import shutil
import sqlite3
import stat
import threading

import pytest
from click.testing import CliRunner

from tests.support.entries import add_amended_vessel, amended_state
from tests.support.servers import HOST, free_port, wait_until
from tests.support.summaries import cli_json
from tests.support.voyages.blocks import VESSEL, Ship, blocks_of, trip
from wakemeter.cli.backup import command
from wakemeter.config.loading import load
from wakemeter.config.shore import ShoreConfig
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.shore.admin import backup
from wakemeter.shore.service import Shore
from wakemeter.shore.store import open_store


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "shore.toml"
    path.write_text(
        f'[broker]\nlisten = "{HOST}:{free_port()}"\n[web]\nlisten = "{HOST}:{free_port()}"\n'
        '[fleet]\naccept = "any"\n'
    )
    return load(ShoreConfig, path)


@pytest.fixture
def filled(config):
    blocks = blocks_of(trip(120))
    with open_store(config, create=True) as store:
        store.enrol(VESSEL, blocks[0].public_key)
        store.add(blocks)
    return config


def test_backups_under_ingest_verify_and_a_restored_shore_carries_on(config, tmp_path):
    blocks, enough = blocks_of(trip(1200), block_s=1), threading.Event()

    def send():
        for block in blocks:
            ship.send(block.wire)
            if enough.wait(0.03):
                return

    def receipted():
        return len({digest for receipt in ship.receipts for digest in receipt.digests})

    owed = [1]
    with Shore(config) as shore, Ship(shore.broker_url) as ship:
        sender = threading.Thread(target=send)
        sender.start()
        try:
            for number in range(3):
                wait_until(lambda: receipted() > owed[-1])
                owed.append(receipted())
                backup.back_up(config, tmp_path / f"copy {number}")
        finally:
            enough.set()
            sender.join()
        key = shore.store.keyring.shore_key()
    for number, count in enumerate(owed[1:]):
        verdict = cli_json("verify", "--config", tmp_path / f"copy {number}" / "verify.toml")
        assert (verdict["ok"], verdict["shore_key"]) == (True, key.hex())
        assert count <= verdict["blocks"] < len(blocks)

    blocks = blocks[: verdict["blocks"] + 5]
    config.store.path.rename(tmp_path / "broken")
    shutil.copytree(tmp_path / "copy 0", config.store.path)
    with Shore(config) as shore, Ship(shore.broker_url) as ship:
        ship.deliver(blocks)
    verdict = cli_json("verify", "--config", tmp_path / "shore.toml")
    assert (verdict["ok"], verdict["blocks"]) == (True, len(blocks))
    restored = sqlite3.connect(config.store.path / "store.sqlite")
    assert restored.execute("PRAGMA journal_mode").fetchone() == ("wal",)
    restored.close()


def test_every_kind_of_entry_is_in_the_copy(config, tmp_path):
    with open_store(config, create=True) as store:
        add_amended_vessel(store)
        before = amended_state(store)
    backup.back_up(config, tmp_path / "copy")
    with open_store(load(ShoreConfig, tmp_path / "copy" / "verify.toml")) as copy:
        assert amended_state(copy) == before
    assert cli_json("verify", "--config", tmp_path / "copy" / "verify.toml")["ok"]


def test_an_open_transaction_neither_holds_it_up_nor_enters_it(filled, tmp_path):
    with open_store(filled) as store:
        store.put_note(VESSEL, "test", "committed", {})  # so far only in the write-ahead log
        with store.writing() as tables:
            tables.put_note(VESSEL, "test", "open", {})
            backup.back_up(filled, tmp_path / "copy")
    with open_store(load(ShoreConfig, tmp_path / "copy" / "verify.toml")) as copy:
        assert list(copy.notes(VESSEL, "test")) == ["committed"]


def test_only_the_owner_can_read_it(filled, tmp_path):
    target = tmp_path / "Zoë's copy?"
    arguments = ["--config", str(tmp_path / "shore.toml"), str(target), "--json"]
    result = json.loads(CliRunner().invoke(command, arguments).stdout)
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in target.iterdir()}
    assert modes == dict.fromkeys(["store.sqlite", "shore.key", "verify.toml"], 0o600)
    assert stat.S_IMODE(target.stat().st_mode) == 0o700
    assert (target / "shore.key").read_bytes() == (filled.store.path / "shore.key").read_bytes()
    assert result["path"] == str(target)


@pytest.mark.parametrize("name", ["shore.toml", "shore-data", "dangling", "absent/copy"])
def test_a_target_that_exists_or_has_no_parent_is_refused(filled, tmp_path, name):
    (tmp_path / "dangling").symlink_to("nowhere")
    before = sorted(tmp_path.rglob("*"))
    with pytest.raises(InputError, match=r"never overwrites|cannot write in"):
        backup.back_up(filled, tmp_path / name)
    assert sorted(tmp_path.rglob("*")) == before


def test_no_store_is_no_backup(config, tmp_path):
    with pytest.raises(InputError, match="holds no store"):
        backup.back_up(config, tmp_path / "copy")
    assert [path.name for path in tmp_path.iterdir()] == ["shore.toml"]


def test_a_failure_half_way_leaves_nothing(filled, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(backup.shutil, "copyfile", full)
    with pytest.raises(WakemeterError, match=r"no backup was made.*No space left"):
        backup.back_up(filled, tmp_path / "copy")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["shore-data", "shore.toml"]


def test_a_clickhouse_store_is_refused_with_what_to_use(tmp_path):
    config = ShoreConfig(store={"clickhouse": f"http://127.0.0.1:{free_port()}"})
    with pytest.raises(InputError, match=r"BACKUP DATABASE.*shore\.key"):
        backup.back_up(config, tmp_path / "copy")
    assert list(tmp_path.iterdir()) == []

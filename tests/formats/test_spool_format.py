"""spool-1.sqlite: vessel T1 burns 100 + n L/h in second n after noon, and loses power at 145 s.

Its first two blocks have receipts, two minutes are sealed, and the journal runs to 144 s.
Never write this file again.
"""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from tests.support.aboard import NOON_S, VESSEL, config_in, fuel_by_second, sail, spooled
from wakemeter.cli.main import wakemeter
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.station import Station

FIXTURE = Path(__file__).with_name("spool-1.sqlite")


@pytest.fixture
def state(tmp_path):
    (tmp_path / "state").mkdir()
    shutil.copyfile(FIXTURE, tmp_path / "state" / "spool.sqlite")
    return tmp_path / "state"


@pytest.fixture
def shore(tmp_path):
    config = tmp_path / "shore.toml"
    config.write_text('[fleet]\naccept = "any"\n')

    def run(*arguments):
        arguments = [*map(str, arguments), "--config", str(config), "--json"]
        return json.loads(CliRunner().invoke(wakemeter, arguments, catch_exceptions=False).stdout)

    return run


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_daemon_opens_it_whole(state):
    with Station(config_in(state.parent), 0, NOON_S + 999) as station:
        assert (station.spool.problem, station.spool.lost_s) == (None, 0)
        assert station.spool.backlog() == 2 + 2 + 1  # unsent, from the journal, new settings
    blocks = spooled(state.parent)
    assert fuel_by_second(blocks) == [(NOON_S + n, 100 + n) for n in range(144)]
    assert [b.previous for b in blocks[1:]] == [b.digest for b in blocks[:-1]]


def test_import_is_repeatable_and_leaves_the_source_alone(state, shore):
    before = files(state)
    for source in (state, state / "spool.sqlite"):
        [result] = shore("import", source)["spools"]
        assert [result[k] for k in ("blocks", "stored", "damaged", "unsealed_s")] == [
            4,
            4,
            0,
            144 - 120,
        ]
        fuel_l = shore("report", "--vessel", "T1")["totals"]["fuel_l"]
        assert fuel_l == pytest.approx(120 * (100 + 219) / 2 / 3600, rel=1e-4)
    assert files(state) == before


def test_import_reads_the_log_of_a_running_daemon_and_says_when_it_is_absent(state, shore):
    shutil.rmtree(state)
    with Station(config_in(state.parent), 0, NOON_S) as station:
        sail(station, range(15))
    with Station(config_in(state.parent), 0, NOON_S + 60) as station:
        sail(station, range(125))
        copy = shutil.copytree(state, state.with_name("copy"))
    before = files(copy)
    [result] = shore("import", copy)["spools"]
    assert (result["stored"], result["warnings"], files(copy)) == (6, [], before)
    (copy / "spool.sqlite-wal").unlink()
    [result] = shore("import", copy)["spools"]
    assert result["stored"] == 2
    assert "no spool.sqlite-wal" in result["warnings"][-1]


def test_a_loss_aboard_is_a_warning_in_the_report_of_its_period(state, shore):
    shutil.rmtree(state)
    with Station(config_in(state.parent, VESSEL), 0, NOON_S) as station:
        sail(station, range(130))
    path, wire = state / "spool.sqlite", spooled(state.parent)[-1].wire
    path.write_bytes(path.read_bytes().replace(wire, wire[:-4] + bytes(4)))
    assert shore("import", state)["spools"][0]["damaged"] == 1
    with Station(config_in(state.parent), 0, NOON_S + 3600) as station:
        station.spool.waiting(0, 20)
        sail(station, range(20))
        station.flush(20)
    shore("import", state)
    told = "60 s of samples as lost aboard, between 2026-05-12T12:01:00Z and 2026-05-12T12:02:00Z"
    for edge, expected in (("--to", True), ("--from", False)):
        warnings = shore("report", "--vessel", "T1", edge, "2026-05-12T12:30Z")["warnings"]
        assert any(told in warning for warning in warnings) == expected


def test_import_refuses_strangers_and_other_files(state, shore):
    (state.parent / "shore.toml").write_text('[fleet]\naccept = "enrolled"\n')
    with pytest.raises(WakemeterError, match="4 blocks were not stored"):
        shore("import", state)
    with pytest.raises(InputError, match="holds no blocks"):
        shore("import", state.parent / "shore.toml")
    with pytest.raises(InputError, match="no such file"):
        shore("import", state.parent)

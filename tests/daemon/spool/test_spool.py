import sqlite3
from contextlib import closing

import pytest

from tests.support.aboard import NOON_S, VESSEL, config_in, fuel_by_second, measured, sail, spooled
from wakemeter.core.errors import InputError, WakemeterError
from wakemeter.daemon.station import Station
from wakemeter.link.block import NO_BLOCK, Kind
from wakemeter.link.bodies import decode_settings, settings_digest


@pytest.mark.parametrize("cut_s", [12, 19, 38, 59, 61, 69, 70])
def test_a_power_cut_costs_at_most_ten_seconds(tmp_path, cut_s):
    with Station(config_in(tmp_path), 0, NOON_S) as station:
        sail(station, range(cut_s))
    for _ in range(2):
        with Station(config_in(tmp_path), 0, NOON_S + 500):
            pass
    kept = fuel_by_second(spooled(tmp_path))
    assert len(kept) > cut_s - 10
    assert kept == [(NOON_S + n, 100 + n) for n in range(len(kept))]


def test_leftovers_keep_their_settings_and_the_chain_runs_across_boots(tmp_path):
    with Station(config_in(tmp_path), 0, NOON_S) as station:
        sail(station, range(40))
    with Station(config_in(tmp_path, VESSEL + '[fuel]\ntype = "hvo"'), 0, NOON_S + 99) as station:
        sail(station, range(3))
        station.flush(3)
    blocks = spooled(tmp_path)
    assert [(b.sequence, b.kind) for b in blocks] == [(0, Kind.SETTINGS), (1, Kind.SAMPLES)] * 3
    assert [b.previous for b in blocks] == [NO_BLOCK] + [b.digest for b in blocks[:-1]]
    assert (len({b.boot for b in blocks}), len({b.public_key for b in blocks})) == (3, 1)
    fuels = {settings_digest(b.body): decode_settings(b.body).fuel.type for b in blocks[::2]}
    assert [fuels[each.settings_digest] for each in measured(blocks)] == ["diesel", "diesel", "hvo"]


def test_one_daemon_per_spool(tmp_path):
    with Station(config_in(tmp_path), 0, NOON_S), pytest.raises(WakemeterError, match="another"):
        Station(config_in(tmp_path), 0, NOON_S)


def test_another_vessel_s_unsent_data_is_not_taken_over(tmp_path):
    with Station(config_in(tmp_path), 0, NOON_S):
        pass
    with pytest.raises(InputError, match="unsent data of vessel 'T1'"):
        Station(config_in(tmp_path, VESSEL.replace("T1", "T2")), 0, NOON_S)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "spool.sqlite")) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(WakemeterError, match="spool format 2"):
        Station(config_in(tmp_path), 0, NOON_S)

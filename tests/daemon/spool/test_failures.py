"""Real failures of the spool's disk and file. Second n burns 100 + n L/h, which names it."""

import contextlib
import random
import resource
import shutil
import subprocess

import pytest

from tests.support.aboard import NOON_S, VESSEL, config_in, fuel_by_second, measured, sail, spooled
from tests.support.voyages import steady
from wakemeter.daemon.spool import spool
from wakemeter.daemon.spool.spool import Spool
from wakemeter.daemon.station import Station
from wakemeter.link.block import Chain, Kind, open_block
from wakemeter.link.bodies import Measured, encode_samples
from wakemeter.link.keys import load_or_create_key

PAGE = 4096


def started(folder, at_s=0, text=VESSEL):
    return Station(config_in(folder, text), 0, NOON_S + at_s)


def send(queue):
    waiting = queue.waiting(0, 10_000)
    queue.release([block_id for block_id, _ in waiting])
    return [open_block(wire) for _, wire in waiting]


def seconds(blocks):
    return [time_s - NOON_S for time_s, _ in fuel_by_second(blocks)]


def losses(blocks):
    return [(each.lost_s, each.lost_between) for each in measured(blocks) if each.lost_between]


def overwrite(path, at, count):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(random.Random(at).randbytes(count))


@contextlib.contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("cannot mount a tmpfs")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(folder):
    with contextlib.suppress(OSError), (folder / "filler").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(PAGE))


def minutes(folder, count):
    """A block a minute, each of 60 s, too noisy to compress."""
    chain, rng = Chain("T1", load_or_create_key(folder / "key")), random.Random(1)
    yield chain.seal(Kind.SETTINGS, b"settings")
    for minute in range(count):
        columns = {f"e{n}.fuel_l_h": [rng.uniform(0, 900) for _ in range(60)] for n in range(40)}
        samples = steady.Samples.of(NOON_S + 60 * minute, columns)
        yield chain.seal(Kind.SAMPLES, encode_samples(Measured(samples, "0" * 16, "gps")))


def test_blocks_are_sent_from_memory_and_saved_once_the_file_can_be_written(tmp_path):
    with started(tmp_path) as station:
        sail(station, range(70))
        with files_limited_to(100):
            sail(station, range(70, 200))
            sent = send(station.spool)
            assert "cannot be written" in station.spool.problem
            assert station.spool.backlog() == 0
            sail(station, range(200, 250))
        station.flush(250)
        assert (station.spool.problem, station.spool.lost_s) == (None, 0)
        assert seconds(sent) == list(range(180))
        sent += send(station.spool)
    assert seconds(sent) == list(range(250))
    assert spooled(tmp_path) == sent


def test_memory_is_bounded_and_what_it_drops_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "HELD_BYTES", 1000)
    with started(tmp_path) as station:
        with files_limited_to(100):
            sail(station, range(400))
        sail(station, range(400, 430))
        station.flush(430)
        sent, lost_s = send(station.spool), station.spool.lost_s
    assert lost_s > 200
    assert seconds(sent) == list(range(lost_s, 430))
    assert sum(count for count, _ in losses(sent)) == lost_s


def test_what_was_only_in_memory_at_a_stop_is_told_after_the_next_start(tmp_path):
    station = started(tmp_path)
    sail(station, range(61))
    with files_limited_to(100), station:
        sail(station, range(61, 200))
        station.flush(200)
    with started(tmp_path, 1000) as station:
        sail(station, range(5))
        station.flush(5)
        sent = send(station.spool)
    assert seconds(sent) == [*range(60), *range(1000, 1005)]
    assert losses(sent) == [(140, (NOON_S + 60, NOON_S + 200))]


@pytest.mark.parametrize("reserve", [True, False])
def test_a_start_on_a_full_disk_measures_and_keeps_the_old_blocks(small_disk, reserve):
    config = config_in(small_disk)
    with Station(config, 0, NOON_S) as station:
        sail(station, range(70))
        station.flush(70)
    if not reserve:
        (small_disk / "state" / "reserve").unlink()
    fill(small_disk)
    with Station(config, 0, NOON_S + 70) as station:
        sail(station, range(130))
        assert set(seconds(open_block(w) for _, w in station.spool.waiting(0, 99))) >= {70, 179}
        (small_disk / "filler").unlink()
        station.flush(130)
        sent = send(station.spool)
        assert (station.spool.lost_s, station.spool.problem) == (0, None)
    assert seconds(sent) == list(range(200))
    assert [b.previous for b in sent[1:]] == [b.digest for b in sent[:-1]]


def test_on_a_full_disk_receipted_blocks_make_room(small_disk):
    blocks = list(minutes(small_disk, 160))
    with contextlib.closing(Spool(small_disk / "state", "T1")) as queue:
        for number, block in enumerate(blocks):
            if number == 100:
                send(queue)
                fill(small_disk)
            queue.store([block], [])
        assert (queue.problem, queue.lost_s, queue.backlog()) == (None, 0, 61)
    assert spooled(small_disk)[-61:] == blocks[100:]


def test_a_full_spool_drops_receipted_blocks_first_and_then_counts(tmp_path):
    blocks = list(minutes(tmp_path, 90))
    with contextlib.closing(Spool(tmp_path / "state", "T1", max_size_mb=0.25)) as queue:
        for block in blocks[:21]:
            queue.store([block], [])
        send(queue)
        assert spooled(tmp_path) == blocks[:21]
        assert queue.requeue_before(blocks[9].boot, 9, 2) == queue.backlog() == 2
        assert send(queue) == blocks[7:9]
        for block in blocks[21:]:
            queue.store([block], [])
            assert not queue.lost_s or blocks[20] not in spooled(tmp_path)
        kept = send(queue)
        assert 20 < len(kept) < 50
        assert spooled(tmp_path) == [blocks[0], *blocks[-len(kept) :]]
        assert queue.lost_s == (70 - len(kept)) * 60
        assert queue.losses.unreported[1:] == (NOON_S + 1200, NOON_S + 1200 + queue.lost_s)
    assert (tmp_path / "state" / "spool.sqlite").stat().st_size < 270_000


@pytest.fixture(scope="module")
def voyage(tmp_path_factory):
    """Twenty minutes and a journal of 27 s or more: after a stop, and after a power cut."""
    folder = tmp_path_factory.mktemp("voyage")
    with started(folder) as station:
        sail(station, range(1240))
        shutil.copytree(folder / "state", folder / "cut")
    return folder


def restart(folder):
    with started(folder, 2000) as station:
        sail(station, range(70))
        sent = send(station.spool)
        sail(station, range(70, 170))
        station.flush(170)
        sent += send(station.spool)
    assert seconds(sent)[-170:] == list(range(2000, 2170))
    assert len(set(seconds(sent))) == len(seconds(sent))
    return sent


def test_whichever_page_is_overwritten_every_second_is_saved_or_told(voyage, tmp_path):
    whole = len(seconds(restart(shutil.copytree(voyage, tmp_path / "whole"))))
    outcomes = []
    for page in range((voyage / "state" / "spool.sqlite").stat().st_size // PAGE):
        folder = shutil.copytree(voyage, tmp_path / str(page))
        overwrite(folder / "state" / "spool.sqlite", page * PAGE, PAGE)
        sent = restart(folder)
        assert (folder / "state" / "damaged-1" / "spool.sqlite").stat().st_size
        missing, told = whole - len(seconds(sent)), [count for count, _ in losses(sent)]
        assert missing == sum(told) or (0 in told and missing < 60), page
        outcomes.append(missing)
    assert outcomes[0] == 0  # the header
    assert 0 < max(outcomes) < 1200


def test_a_damaged_block_is_counted_and_holds_up_no_other(voyage, tmp_path):
    folder = shutil.copytree(voyage, tmp_path / "copy")
    path, block = folder / "state" / "spool.sqlite", spooled(folder)[5]  # the fourth minute
    path.write_bytes(path.read_bytes().replace(block.wire, block.wire[:-4] + bytes(4)))
    sent = restart(folder)
    assert seconds(sent)[:1140] == [*range(180), *range(240, 1200)]
    assert losses(sent) == [(60, (NOON_S + 180, NOON_S + 240))]


def test_a_damaged_journal_body_costs_only_its_own_seconds(voyage, tmp_path):
    folder = shutil.copytree(voyage, tmp_path / "copy")
    with contextlib.closing(Spool(folder / "state", "T1")) as queue:
        body = queue.journal()[1][1].body
    path = folder / "state" / "spool.sqlite"
    overwrite(path, path.read_bytes().index(body) + 20, 4)
    sent = restart(folder)
    [(count, (start_s, end_s))] = losses(sent)
    assert 0 < count == end_s - start_s <= 10
    assert sorted({*range(1225)} - {*seconds(sent)}) == [*range(start_s - NOON_S, end_s - NOON_S)]


@pytest.mark.parametrize("at", [0, 17, 32 + 8, 32 + (24 + PAGE) + 500])
def test_a_damaged_log_does_not_take_the_later_commits_with_it(voyage, tmp_path, at):
    """The damage must precede the last commit, where it would pass for a power cut's tear."""
    overwrite(shutil.copytree(voyage / "cut", tmp_path / "state") / "spool.sqlite-wal", at, 4)
    assert seconds(restart(tmp_path))[:1230] == list(range(1230))


def test_damage_while_running(tmp_path):
    with started(tmp_path) as station:
        sail(station, range(130))
        station.spool._file._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        station.spool._file._db.execute("PRAGMA shrink_memory")  # or the cache hides the damage
        overwrite(tmp_path / "state" / "spool.sqlite", PAGE, PAGE)
        sail(station, range(130, 200))
        station.flush(200)
        assert "damaged-1" in station.spool.problem
        assert seconds(send(station.spool)) == list(range(200))
    assert losses(spooled(tmp_path)) == []

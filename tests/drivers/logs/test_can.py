"""Every CAN log format, whole and damaged, alone and in folders and gzip."""

import gzip
import json
import random
import sys
import tracemalloc

import can
import pytest
from click.testing import CliRunner

from tests.support.wire import can_writers
from tests.support.wire.can_writers import START_S, asc, is_classic, screen, traffic
from tests.support.wire.messages import read_all
from wakemeter.cli import inspect, replay
from wakemeter.core.errors import InputError
from wakemeter.drivers.frames import STANDARD_ID_FLAG
from wakemeter.drivers.logs import open_log, open_logs

TEXT = ["candump -L", *(f"candump -t{times}" for times in "aAzd"), "asc", "asc dec"]
TEXT += [f"trc {version}" for version in ("1.0", "1.1", "1.2", "1.3", "2.0", "2.1", "3.0")]
ALL = [*TEXT, "blf", "blf plain", "mf4"]
UNDATED = ["candump -tz", "candump -td", "trc 1.0"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return can_writers.every_format(traffic(), tmp_path_factory.mktemp("formats"))


@pytest.fixture
def save(tmp_path):
    def save(data, name="any.name"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


def rows(path):
    """The frames of a log, and its warnings of damage."""
    log = open_log(path)
    found = [
        (round(time_s, 4), can_id, bytes(data[:length]))
        for portion in log.frames()
        for f, _ in portion
        for time_s, can_id, length, data in zip(
            f.time_s.tolist(), f.can_id.tolist(), f.length, f.data, strict=True
        )
    ]
    return found, [warning for warning in log.warnings if "local time" not in warning]


def sent(name=""):
    start_s = START_S * (name in UNDATED)
    return [
        (m.timestamp - start_s, m.arbitration_id | STANDARD_ID_FLAG * (not m.is_extended_id), data)
        for m in traffic()
        if is_classic(m) and (data := bytes(m.data))
    ]


def run(module, *arguments):
    result = CliRunner().invoke(module.command, [*map(str, arguments), "--json"])
    if result.exception:
        raise result.exception
    return json.loads(result.stdout)


def summary(*paths):
    return {key: value for key, value in run(replay, *paths).items() if key != "warnings"}


@pytest.mark.parametrize("name", ALL)
def test_only_classic_data_frames_come_out(files, save, name):
    data = files[name]
    two_members = gzip.compress(data[:700]) + gzip.compress(data[700:])
    for saved in (data, data + bytes(3000), two_members, gzip.compress(data) + bytes(3000)):
        assert rows(save(saved)) == (sent(name), [])


def test_the_same_frames_give_the_same_summary(files, save):
    for names in (UNDATED, [name for name in ALL if name not in UNDATED]):
        first, *others = (summary(save(files[name])) for name in names)
        assert others == [first] * len(others)


@pytest.mark.parametrize("name", TEXT)
def test_text_as_editors_leave_it(files, save, name):
    text = files[name].decode("cp1252").replace("\r", "").replace("\n", " \n\n# Überfahrt\n", 9)
    for saved in (text.encode("utf-16"), text.replace("\n", "\r").encode("utf-8-sig")):
        assert rows(save(saved)) == (sent(name), [])


@pytest.mark.parametrize("padding", [b"", bytes(600)], ids=["cut", "padded"])
@pytest.mark.parametrize("name", ALL)
def test_a_cut_anywhere_never_invents_a_frame(files, save, name, padding):
    for lost in range(3, 70):
        found, warnings = rows(save(files[name][:-lost] + padding))
        assert found == sent(name)[: len(found)], lost
        assert len(found) >= 30
        if lost == 8:
            assert warnings


@pytest.mark.parametrize("name", ["candump -L", "asc dec", "blf plain", "mf4"])
def test_gzip_cut_short_keeps_what_is_readable(files, save, name):
    for padding in (b"", bytes(5000)):
        found, warnings = rows(save(gzip.compress(files[name])[:-25] + padding))
        assert len(found) > 10
        assert found == sent()[: len(found)]
        assert any("gzip file is cut short" in warning for warning in warnings)


def test_corrupt_gzip_is_refused(files, save):
    packed = gzip.compress(files["asc"], 0).replace(b"D0 02", b"D0 03", 1)
    with pytest.raises(InputError, match="gzip data is corrupt"):
        rows(save(packed))


def test_a_huge_line_in_gzip_takes_little_memory(files, save):
    path = save(gzip.compress(files["asc"]) + gzip.compress(b"1" * 2**20) * 100)
    tracemalloc.start()
    try:
        found, warnings = rows(path)
        assert tracemalloc.get_traced_memory()[1] < 40 * 2**20
    finally:
        tracemalloc.stop()
    assert found == sent()
    assert "longer than 1024 bytes" in warnings[0]


@pytest.mark.parametrize("name", TEXT)
def test_an_overlong_line_is_skipped(files, save, name):
    found, warnings = rows(save(files[name] + b"1 " * 500_000 + b"\n"))
    assert found == sent(name)
    assert "longer than 1024 bytes" in warnings[0]


@pytest.mark.parametrize("name", ALL)
def test_fuzzing(files, save, name, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)  # not our parser
    chance, read = random.Random(name), 0
    for _ in range(40):
        data = bytearray(files[name])
        for _ in range(chance.randint(1, 8)):
            at = chance.randrange(chance.choice([200, len(data)]))
            junk = [chance.randbytes(2), b"", b"\n", b" ", b"\0", b"\xff" * 4, b"9" * 30, b"-"]
            new = chance.choice(junk)
            data[at : at + chance.choice([len(new), len(new), 3])] = new
        try:
            read += bool(read_all(open_log(save(gzip.compress(data) if read % 5 else data))))
        except InputError:
            continue
    assert read


def test_a_corrupt_blf_container_costs_only_its_own_frames(files, save):
    data = bytearray(files["blf"])
    data[data.index(b"LOBJ", 600) + 60] ^= 0xFF
    found, warnings = rows(save(data))
    assert set(found) < set(sent())
    assert (len(found) > 30, found[-1]) == (True, sent()[-1])
    assert "a container is corrupt" in warnings[0]


def test_no_times_are_listed_but_not_replayed(save):
    path = save(screen(traffic(), ""))
    with pytest.raises(InputError, match="has no times"):
        summary(path)
    signals = {each["signal"]: each for each in run(inspect, path)["devices"][0]["signals"]}
    assert (signals["speed_rpm"]["latest"], signals["speed_rpm"]["rate_hz"]) == (1500, None)


def test_uneven_steps_and_candump_extras(save):
    line = "({:010.6f})  can0  RX - -  \x1b[31m0CF00400   [2]  41 27   'A''\x1b[0m\n"
    found, warnings = rows(save("".join(map(line.format, [0, 0.5, 0.1, 0.7, 0.2])).encode()))
    assert (found, warnings) == ([(s, 0x0CF00400, b"A'") for s in (0, 0.5, 0.6, 1.3, 1.5)], [])


@pytest.mark.parametrize(
    ("date", "hours"),
    [
        ("Thu Mar 12 12:04:05 am 2026", -13),
        ("Thu Mar 12 12:04:05.000 PM 2026", -1),
        ("Do Mrz 12 1:04:05 nachm. 2026", 0),
        ("Die Mai 12 13:04:05 2026", 61 * 24),
    ],
)
def test_asc_dates_are_read_as_utc_and_say_so(save, date, hours):
    log = open_log(save(asc(traffic(), date=date)))
    assert min(part.time_s[0] for part in read_all(log)) == START_S + 3600 * hours
    assert "local time" in log.warnings[0]


def test_an_asc_date_in_utc_needs_no_warning(save):
    log = open_log(save(asc(traffic(), date="Thu Mar 12 13:04:05 UTC 2026")))
    assert (min(part.time_s[0] for part in read_all(log)), log.warnings) == (START_S, [])


def test_asc_names_and_classic_frames_of_an_fd_interface(save):
    lines = b"""base hex timestamps absolute
        1.0 1 EEC1 Rx d 1 0A Length = 1 BitCount = 9 ID = 217056256x
        2.0 CANFD 1 Rx cf00400x EEC1 0 0 1 1 0b 130000 130 200000 0 0 0 0 0
    """
    assert rows(save(lines)) == ([(1, 0x0CF00400, b"\n"), (2, 0x0CF00400, b"\v")], [])


@pytest.mark.parametrize("writer", [can.ASCWriter, can.MF4Writer])
def test_files_by_python_can(tmp_path, writer):
    pytest.importorskip("asammdf")
    with writer(tmp_path / "log.mf4") as file:
        for message in traffic():
            file.on_message_received(message)
    found, warnings = rows(tmp_path / "log.mf4")
    assert ([row[1:] for row in found], warnings) == ([row[1:] for row in sent()], [])
    assert found[-1][0] - found[0][0] == pytest.approx(9.875, abs=0.001)


def test_only_other_mf4_files_need_asammdf(files, save, monkeypatch):
    monkeypatch.setitem(sys.modules, "asammdf", None)
    assert rows(save(files["mf4"])) == (sent(), [])
    with pytest.raises(InputError, match=r"needs asammdf: pip install 'wakemeter\[mf4\]'"):
        rows(save(files["mf4"].replace(b"UnFinMF ", b"MDF     ")))


def test_a_card_reads_like_one_file(files, save, tmp_path):
    whole, messages = summary(save(files["mf4"])), traffic()
    save(can_writers.canedge(messages[:40]), "card/LOG/AB12/9/1.MF4")
    save(gzip.compress(can_writers.canedge(messages[40:])), "card/LOG/AB12/10/1.MF4.gz")
    save(b'{"id": "AB12"}', "card/device.json")
    first, second = open_logs([tmp_path / "card"])
    assert (first.path.parent.name, second.path.parent.name) == ("9", "10")
    assert first.warnings[0].startswith(f"Skipped {tmp_path}/card/device.json")
    assert summary(tmp_path / "card") == whole
    with pytest.raises(InputError, match="holds no log"):
        open_logs([save(b"hello", "other/notes.txt").parent])

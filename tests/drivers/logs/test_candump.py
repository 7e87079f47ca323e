"""What lies between the frames of real candump logs."""

import random

import pytest

from wakemeter.drivers.frames import STANDARD_ID_FLAG
from wakemeter.drivers.logs import open_log
from wakemeter.drivers.logs.can import candump

EEC1 = "(1700000000.250000) can0 0CF00400#FFFFAFE02EFFFFFF"
EEC1_READ = (1700000000.25, 0x0CF00400, "ffffafe02effffff")


@pytest.fixture
def read(tmp_path):
    def read(data):
        path = tmp_path / "bus.log"
        path.write_bytes(data.encode("latin-1"))
        log = open_log(path)
        rows = [
            (f.time_s[n], f.can_id[n], f.data[n, : f.length[n]].tobytes().hex())
            for buses in log.frames()
            for f, _ in buses
            for n in range(len(f))
        ]
        return rows, log.warnings

    return read


@pytest.mark.parametrize("times", [1, 40], ids=["one by one", "in bulk"])
@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("(7.5) can0 7aB#0102", [(7.5, 0x7AB | STANDARD_ID_FLAG, "0102")]),
        ("(7.5) can0 000007AB#", [(7.5, 0x7AB, "")]),
        ("(9999999999.000000001) can0 00000001#01 R", [(9999999999.0, 1, "01")]),
        ("(7.5) can0 20000004#0004000000000000", []),
        ("(7.5) can0 80000123#0004000000000000", []),
        ("(7.5) can0 0CF00400#R", []),
        ("(7.5) can0 123#R8", []),
        ("(7.5) can0 0CF00400##1" + "11" * 8, []),
        ("(7.5) can0 123##0" + "11" * 64, []),
        ("# engine started", []),
        ("#" + EEC1, []),
        ("\0" * 300, []),
        ("\0" * 3000 + EEC1, [EEC1_READ]),
        (EEC1 + "\0" * 9 + EEC1, [EEC1_READ] * 2),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_only_classic_data_frames_are_kept(read, line, kept, times):
    assert read(f"{EEC1}\n{line}\n" * times) == ([EEC1_READ, *kept] * times, [])


@pytest.mark.parametrize("padding", ["", "\0" * 700])
def test_a_last_line_cut_anywhere_gives_no_frame(read, padding):
    for length in range(1, len(EEC1)):
        rows, warnings = read(f"{EEC1}\n{EEC1[:length]}{padding}")
        assert rows == [EEC1_READ]
        assert "(1), first at line 2" in warnings[0]


def test_a_logger_that_goes_on_after_a_power_cut_loses_only_the_cut_line(read):
    rows, warnings = read(f"{EEC1}\n{EEC1[:-4]}\0\0\0\0{EEC1}\n")
    assert rows == [EEC1_READ] * 2
    assert "(1), first at line 2" in warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_damaged_logs_read_the_same_in_bulk_as_line_by_line(read, monkeypatch, seed):
    rng = random.Random(seed)
    lines = [EEC1, "(12.125) can1 7FF#0102", "(12.125) can0 123##1AABB", "(1.5) can0 123#R"]
    data = list("".join(rng.choice(lines) + "\n" for _ in range(400)))
    for _ in range(60):
        data[rng.randrange(len(data))] = rng.choice([*"08Ffg#\0\n ", chr(rng.randrange(256))])
    in_bulk = read("".join(data))
    monkeypatch.setattr(candump, "_MAX_LAYOUTS", 0)
    assert read("".join(data)) == in_bulk
    assert len(in_bulk[0]) > 100

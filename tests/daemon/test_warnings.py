"""What the ship hears but does not use goes into its blocks, once in each hour."""

import struct

import can

from tests.support.aboard import NOON_S, config_in, feed_fuel, fuel_frame, measured, spooled
from wakemeter.daemon.station import Station
from wakemeter.drivers.frames import frames_of
from wakemeter.replay.logs import Replay

OTHER_ENGINE = fuel_frame(80)[0] + 1, fuel_frame(80)[1]
BANK_2 = 0x18F01157, struct.pack("<HH", 20_000, 42_000) + b"\x55\x9f\x1f\xff"
NO_BANK_2 = 0x18F01100, b"\xff" * 8


def test_the_daemon_repeats_a_warning_each_hour_while_its_cause_is_heard(tmp_path):
    seconds = [*range(150), *range(3570, 3700), *range(7200, 7220)]
    with Station(config_in(tmp_path), 0, NOON_S) as station:
        for n in seconds:
            feed_fuel(station, n + 0.5, 120)
            if 70 <= n < 7200:
                message = can.Message(arbitration_id=OTHER_ENGINE[0], data=OTHER_ENGINE[1])
                station.pipeline.feed_can(frames_of("can0", [message], [n + 0.5]))
            station.advance(n + 1)
        station.flush(n + 1)
    warned = {m.samples.start_s - NOON_S: m.warnings for m in measured(spooled(tmp_path))}
    assert [second for second, warnings in warned.items() if warnings] == [60, 3600]
    [warning] = warned[3600]
    assert "engine at 0x01 on can0 is left out" in warning and "fuel" in warning.touches


def test_a_replay_knows_the_hours_of_each_warning(tmp_path):
    lines = [
        f"({NOON_S + 3600 * hour + n}.1) can0 {can_id:08X}#{data.hex()}\n"
        for hour, extra in enumerate([NO_BANK_2, BANK_2, OTHER_ENGINE])
        for n in range(20)
        for can_id, data in (fuel_frame(120), extra)
    ]
    (tmp_path / "engine.log").write_text("".join(lines))
    with Replay([tmp_path / "engine.log"], config_in(tmp_path).shared()) as replay:
        record = replay.record()
        none, [bank], [engine] = (replay.warnings_at(NOON_S + 3600 * hour) for hour in range(3))
    assert not none and "0x01 on can0" in engine
    assert "second exhaust bank is heard from 0x57" in bank and bank.touches == {"nox"}
    assert set(record.warnings) == {bank, engine}
    assert not record.sums.weight("main.nox_tailpipe_ppm")

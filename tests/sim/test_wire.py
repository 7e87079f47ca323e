"""The simulator's bytes, read back by hand or by other people's parsers."""

import csv
import tomllib
from datetime import UTC, datetime

import can
import numpy as np
import pynmea2
import pytest
from pytest import approx

from wakemeter.sim import Scenario, simulate, write_files

EEC1, EEC3, LFE1, HRLFC = 0x0CF00400, 0x18FEDF00, 0x18FEF200, 0x18FD0900
ENGINE_OUT, TAILPIPE, DOSING = 0x18F00E00, 0x18F00F52, 0x18F02300
DM1, ANNOUNCE, PACKET = 0x18FECA00, 0x1CECFF00, 0x1CEBFF00


def rows(voyage, can_id, first_s=0, last_s=None):
    _, ids, data = voyage.can_frames(first_s, last_s)
    return data[ids == can_id].astype(np.int64)


def word(data, byte):
    return data[:, byte - 1] + 256 * data[:, byte]


def first_hex(voyage, can_id, second):
    return bytes(rows(voyage, can_id, second, second + 1)[0].tolist()).hex()


def broadcasts(voyage, first_s, last_s):
    _, ids, data = voyage.can_frames(first_s, last_s)
    found = {}
    for can_id, frame in zip(ids, map(bytes, data), strict=True):
        if can_id == ANNOUNCE:
            assert frame[0] == 0x20
            size, pgn, payload = frame[1], int.from_bytes(frame[5:], "little"), b""
        elif can_id == PACKET:
            assert frame[0] == len(payload) // 7 + 1
            payload += frame[1:]
            found[pgn] = payload[:size]
    return found


def metres_apart(lat, lon, other_lat, other_lon):
    return 111_195 * np.hypot(lat - other_lat, (lon - other_lon) * np.cos(np.radians(lat)))


def test_fuel_rate_and_counter_add_up_to_the_truth(default_voyage):
    fuel_l = default_voyage.truth.fuel_l
    assert word(rows(default_voyage, LFE1), 1).sum() * 0.05 / 3600 == approx(fuel_l, rel=3e-4)
    counter = rows(default_voyage, HRLFC)
    counter_l = (word(counter, 5) + 65536 * word(counter, 7)) / 1000
    assert counter_l[-1] - counter_l[0] == approx(fuel_l, abs=0.002)


def test_torque_and_speed_give_the_true_energy(default_voyage):
    reference_nm = int.from_bytes(broadcasts(default_voyage, 0, 30)[65251][19:21], "little")
    eec1, eec3 = rows(default_voyage, EEC1)[::2], rows(default_voyage, EEC3)
    power_kw = (eec1[:, 2] - eec3[:, 0]) / 100 * reference_nm * word(eec1, 4) / 8 / 9549.3
    assert power_kw.sum() / 3600 == approx(default_voyage.truth.energy_kwh, rel=0.005)


def test_concentration_times_exhaust_flow_gives_the_true_nox(default_voyage):
    gas = rows(default_voyage, TAILPIPE)[::2]
    ppm = (word(gas, 1) * 0.05 - 200) * (gas[:, 4] == 0x55)
    exhaust_kg_h = word(rows(default_voyage, EEC3), 6) * 0.2
    nox_kg = (ppm[2:] * 1e-6 * exhaust_kg_h[:-2]).sum() * 46.006 / 28.84 / 3600
    assert nox_kg == approx(default_voyage.truth.nox_kg, rel=0.004)


def test_gas_readings_are_two_seconds_late_with_a_few_spikes(default_voyage):
    gas, engine = rows(default_voyage, ENGINE_OUT)[::2], default_voyage.engine
    warm = np.flatnonzero(default_voyage.readings.gas_warm)
    o2_pct = (word(gas, 3) * 0.000514 - 12)[warm]
    errors = [np.nanstd(o2_pct - engine.o2_engine_out_pct[warm - delay]) for delay in range(5)]
    assert np.argmin(errors) == 2
    assert np.mean(o2_pct - engine.o2_engine_out_pct[warm - 2]) == approx(0, abs=0.002)
    excess_ppm = (word(gas, 1) * 0.05 - 200)[warm] - engine.nox_engine_out_ppm[warm - 2]
    assert 1 <= (excess_ppm > 100).sum() <= 6


def test_stopped_cold_and_warm_sensors(short_voyage):
    stopped, cold, warm = 10, 150, 300
    assert first_hex(short_voyage, ENGINE_OUT, stopped) == "a00fff71ffffffff"  # 0 ppm, 3 % O2
    assert first_hex(short_voyage, ENGINE_OUT, cold) == "fffaffffffffffff"
    assert first_hex(short_voyage, ENGINE_OUT, warm).endswith("ffffffff")
    assert first_hex(short_voyage, TAILPIPE, cold).endswith("01bf1fff")
    assert first_hex(short_voyage, TAILPIPE, warm).endswith("559f1fff")
    dew_point = [first_hex(short_voyage, EEC3, s)[-2:] for s in (stopped, cold, warm)]
    assert dew_point == ["f0", "f4", "f5"]


def test_the_failure_stops_dosing_and_raises_two_codes(default_voyage):
    (failure,) = default_voyage.truth.events_of("scr_failure")
    before, during = (failure.first_s - 60, failure.first_s), (failure.first_s, failure.last_s)
    assert word(rows(default_voyage, DOSING, *before), 1).min() * 0.3 > 3000
    assert not word(rows(default_voyage, DOSING, *during), 1).any()
    assert first_hex(default_voyage, DM1, 1000) == "00ff00000000ffff"
    assert 65226 not in broadcasts(default_voyage, *before)
    assert len(rows(default_voyage, DM1, *during)) == 0
    # Amber lamp; SPN 4334 = 0x10EE with FMI 18; SPN 4364 = 0x110C with FMI 1.
    assert broadcasts(default_voyage, *during)[65226].hex(" ", -2) == "04ff ee10 1201 0c11 0101"


def test_nmea_parses_and_follows_the_truth(short_voyage):
    parsed = [pynmea2.parse(line.decode(), check=True) for _, line in short_voyage.nmea_lines()]
    rmc, gga, dpt, vhw = (parsed[n::4] for n in range(4))
    track = short_voyage.track
    assert rmc[61].datetime == datetime(2026, 5, 12, 6, 1, 1, tzinfo=UTC)
    assert (gga[900].latitude, gga[900].timestamp) == (rmc[900].latitude, rmc[900].timestamp)
    lat, lon = np.transpose([(fix.latitude, fix.longitude) for fix in rmc])
    assert 1.5 < np.sqrt(np.mean(metres_apart(lat, lon, track.lat, track.lon) ** 2)) < 2.5
    assert [fix.spd_over_grnd * 0.514444 for fix in rmc] == approx(track.sog_m_s, abs=0.12)
    assert [float(s.depth + s.offset) for s in dpt] == approx(track.depth_m, abs=0.2)
    assert [float(s.water_speed_knots) * 0.514444 for s in vhw] == approx(track.stw_m_s, abs=0.2)


def test_no_speed_log_and_no_scr_send_nothing():
    voyage = simulate(Scenario(route_km=1, speed_log=False, scr=False))
    assert {line[3:6] for _, line in voyage.nmea_lines(0, 5)} == {b"RMC", b"GGA", b"DPT"}
    assert len(rows(voyage, DOSING)) == 0


@pytest.mark.parametrize(("rate_hz", "eec1_hz"), [(1, 1), (2, 2), (None, 50)])
def test_rates_and_timing(rate_hz, eec1_hz):
    voyage = simulate(Scenario(route_km=1, fast_rate_hz=rate_hz))
    assert len(rows(voyage, EEC1, 500, 510)) == 10 * eec1_hz
    for times_s in voyage.can_frames()[0], np.array([t for t, _ in voyage.nmea_lines()]):
        assert (np.diff(times_s) >= 0).all()
        assert 0.05 <= (times_s % 1).min() <= (times_s % 1).max() <= 0.85
        assert int(times_s[0]) == voyage.start_s
        assert int(times_s[-1]) == voyage.start_s + voyage.duration_s - 1


def test_slices_concatenate_to_the_whole(short_voyage):
    cuts = [(0, 1), (1, 1), (1, 777), (777, 3001), (3001, 10**6), (10**6, None)]
    pieces = zip(*(short_voyage.can_frames(*cut) for cut in cuts), strict=True)
    for parts, whole in zip(pieces, short_voyage.can_frames(), strict=True):
        assert np.array_equal(np.concatenate(parts), whole)
    lines = [line for cut in cuts for line in short_voyage.nmea_lines(*cut)]
    assert lines == short_voyage.nmea_lines()


def test_the_seed_alone_decides_the_bytes(short_voyage):
    same, other = simulate(Scenario(route_km=3)), simulate(Scenario(route_km=3, seed=2))
    assert np.array_equal(same.can_frames()[2], short_voyage.can_frames()[2])
    assert same.nmea_lines() == short_voyage.nmea_lines()
    assert not np.array_equal(other.can_frames(0, 600)[2], same.can_frames(0, 600)[2])


def test_files_read_back(tmp_path):
    voyage = simulate(Scenario(route_km=1, vessel_name='Zoë "II"'))
    files = write_files(voyage, tmp_path / "new")

    times_s, ids, data = voyage.can_frames()
    with can.CanutilsLogReader(files.can_log) as reader:
        messages = list(reader)
    assert np.abs([message.timestamp for message in messages] - times_s).max() < 1e-6
    assert [message.arbitration_id for message in messages] == ids.tolist()
    assert b"".join(message.data for message in messages) == data.tobytes()
    assert files.nmea_log.read_bytes() == b"".join(line for _, line in voyage.nmea_lines())

    config = tomllib.loads(files.config.read_text(encoding="utf-8"))
    assert config["vessel"]["simulated"] is True
    assert config["vessel"]["name"] == 'Zoë "II"'
    assert config["engine"][0]["sensors"]["o2_tailpipe_pct"] == {"delay_s": 2}
    kw, g_per_kwh = np.transpose(config["engine"][0]["bsfc_curve"])
    power_kw = voyage.engine.power_kw
    assert power_kw * np.interp(power_kw, kw, g_per_kwh) / 835 == approx(voyage.engine.fuel_l_h)

    with (files.config.parent / config["waterway"][0]["markers"]).open() as markers:
        table = [
            [float(row[key]) for key in ("km", "lat", "lon")] for row in csv.DictReader(markers)
        ]
    km, lat, lon = np.transpose(table)
    assert np.diff(km) == approx(0.1)
    assert metres_apart(lat[1:], lon[1:], lat[:-1], lon[:-1]) == approx(100, abs=0.3)

"""At 360 L/h, each second burns 0.1 L."""

import pytest

from tests.support.aboard import GPS, NOON_S, VESSEL, config_in, feed_fuel, fix
from tests.support.voyages import steady
from wakemeter.calc.seconds.results import Calculator
from wakemeter.daemon.pipeline import Sampled
from wakemeter.daemon.station import Station
from wakemeter.daemon.wheelhouse.trip import TripMeter


def run(folder, seconds, system_s=NOON_S, fix_from=None, watched=False, clean=True, fuel_l_h=360):
    config = config_in(folder, VESSEL + (GPS if fix_from else ""))
    with Station(config, 0, system_s) as station:
        meter = TripMeter(station.calculator, folder / "trip.json")
        for n in seconds:
            if fix_from:
                line = fix(NOON_S + n) if n >= fix_from else b"\r\n"
                station.pipeline.feed_nmea("loop://", [(n + 0.1, line)])
            feed_fuel(station, n + 0.5, fuel_l_h)
            station.advance(n + 1)
            meter.advance(station.recent, station.sampled, watched)
        if clean:
            station.flush(n + 0.9)
            meter.finish(station.recent, station.sampled)
        return meter.summary(station.sampled.complete_s)


@pytest.mark.parametrize("watched", [False, True])
def test_totals_do_not_depend_on_who_looks(tmp_path, watched):
    trip = run(tmp_path, range(130), watched=watched)
    assert (trip["start"], trip["under_way_s"]) == ("2026-05-12T12:00:00Z", 130)
    assert (trip["totals"]["fuel_l"], trip["coverage"]["fuel_l"]) == (13, 1)
    assert trip["totals"]["nox_kg"] is trip["totals"]["distance_km"] is None


def test_a_trip_outlives_a_restart_but_not_a_long_rest(tmp_path):
    run(tmp_path, range(20))
    assert run(tmp_path, range(10), NOON_S + 3 * 3600)["totals"]["fuel_l"] == 3
    idling = run(tmp_path, range(10), NOON_S + 8 * 3600, fuel_l_h=5)
    assert (idling["ended"], idling["totals"]["fuel_l"]) == (True, 3)
    trip = run(tmp_path, range(10), NOON_S + 9 * 3600)
    assert (trip["start"], trip["totals"]["fuel_l"]) == ("2026-05-12T21:00:00Z", 1)


def test_a_long_silence_ends_a_trip(tmp_path):
    trip = run(tmp_path, [*range(20), *range(86_400, 86_410)])
    assert (trip["start"], trip["totals"]["fuel_l"]) == ("2026-05-13T12:00:00Z", 1)


def test_idling_starts_no_trip(tmp_path):
    assert run(tmp_path, range(10), fuel_l_h=5) is None


def test_a_power_cut_costs_at_most_six_minutes(tmp_path):
    run(tmp_path, range(100), clean=False)
    assert not (tmp_path / "trip.json").exists()
    run(tmp_path, range(320), NOON_S + 200, clean=False)
    assert 24 < run(tmp_path, range(1), NOON_S + 600)["totals"]["fuel_l"] <= 32


def test_seconds_before_the_first_fix_count_under_their_true_date(tmp_path):
    trip = run(tmp_path, range(320), system_s=NOON_S - 10**7, fix_from=300)
    assert (trip["start"], trip["totals"]["fuel_l"]) == ("2026-05-12T12:00:00Z", 32)
    assert trip["coverage"]["distance_km"] == pytest.approx(20 / 320, abs=0.005)


def test_a_damaged_file_starts_a_new_trip(tmp_path, caplog):
    (tmp_path / "trip.json").write_bytes(b'{"start_s": \xff')
    assert run(tmp_path, range(10))["totals"]["fuel_l"] == 1
    assert "starts a new trip" in caplog.text


def test_work_at_a_berth_starts_no_trip(tmp_path):
    pumping = steady.samples((120, steady.MOORED | steady.running()))
    meter = TripMeter(Calculator(steady.settings()), tmp_path / "trip.json")
    meter.finish([pumping], Sampled([], pumping.end_s, pumping.end_s, 0, "gps", False))
    assert meter.summary(pumping.end_s) is None

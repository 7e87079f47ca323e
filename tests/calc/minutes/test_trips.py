import numpy as np
import pytest

from wakemeter.calc.minutes import trips
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.entries import Cargo
from wakemeter.daemon.wheelhouse import trip as wheelhouse

HOUR = 60


def minutes(*legs):
    """Each leg is its minutes and its speed, due north."""
    speed_kmh = np.concatenate([np.full(count, float(kmh)) for count, kmh in legs])
    first_s, seconds = 60 * np.arange(len(speed_kmh)), np.full(len(speed_kmh), 60.0)
    pairs = {
        "seconds": np.array([seconds, seconds]),
        "distance_km": np.array([speed_kmh / 60, seconds]),
        "lat_deg": np.array([60 * (50 + np.cumsum(speed_kmh / 60) / 111.2), seconds]),
        "lon_deg": np.array([6 * seconds, seconds]),
    }
    condition = np.where(speed_kmh > 0, Condition.OTHER, Condition.IDLE).astype(np.uint8)
    return Sums(first_s, first_s + 60, condition, pairs)


def spans(sums, cargo=()):
    return [(trip.start_s // 60, trip.end_s // 60) for trip in trips.detect(sums, cargo)]


def test_the_rest_is_the_wheelhouses():
    assert trips.REST_S == wheelhouse.REST_S


@pytest.mark.parametrize(
    ("wait", "expected"), [(45, [(0, 165)]), (239, [(0, 359)]), (241, [(0, 60), (301, 361)])]
)
def test_only_a_long_rest_ends_a_trip(wait, expected):
    assert spans(minutes((HOUR, 10), (wait, 0), (HOUR, 10))) == expected


def test_creeping_counts_as_distance_but_a_wandering_fix_joins_no_trips():
    night = [(3 * HOUR, 0), (1, 1.5), (3 * HOUR, 0)]
    one, other = trips.detect(minutes((HOUR, 10), (20, 1.5), (HOUR, 10), *night, (HOUR, 12)))
    assert (one.distance_km, other.distance_km) == pytest.approx((20.5, 12))
    assert one.destination.lat_deg == pytest.approx(50 + 20.5 / 111.2)
    assert one.origin.river_km is None


def test_a_change_of_berth_is_no_trip():
    assert spans(minutes((HOUR, 0), (5, 3), (HOUR, 0))) == []


def test_hours_that_have_yet_to_arrive_split_no_trip():
    whole = minutes((12 * HOUR, 10))
    early = whole.where((whole.first_s < 3600) | (whole.first_s >= 9 * 3600))
    assert spans(early) == spans(whole) == [(0, 720)]
    assert trips.detect(early)[0].distance_km == pytest.approx(40)


def test_a_quick_turnaround_is_split_by_its_cargo():
    loads = [Cargo(start_s=0, end_s=5400, cargo_t=900), Cargo(start_s=5400, end_s=10800, cargo_t=0)]
    sums = minutes((HOUR, 10), (HOUR, 0), (2 * HOUR, 10))
    assert spans(sums, loads) == [(0, 60), (120, 180), (180, 240)]
    assert [trip.cargo for trip in trips.detect(sums, loads)] == [*loads, None]

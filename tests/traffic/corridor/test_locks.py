import numpy as np
import pytest

from tests.support.voyages.corridors import LOCK, barge, line, trip, waterways
from wakemeter.traffic.corridor.locks import Lock, Size
from wakemeter.traffic.corridor.simulation import simulate

EAST, WEST = (0, 2), (2, 0)  # 5 minutes to the lock from either end


def run(tmp_path, departures, length_m=110, **lock):
    ways = waterways(tmp_path, line("lock", (0, 0), (2, 0), **LOCK | lock))
    trips = [trip(n, minute, *way) for n, (minute, way) in enumerate(departures)]
    return simulate(trips, [barge(n, length_m) for n in range(len(trips))], ways)


@pytest.mark.parametrize(
    ("departures", "given", "minutes", "levellings"),
    [
        ([(0, EAST)], {}, [20], 1),
        # The second arrives at 6; the chamber is over at 25, back at 45 and over again at 65.
        ([(0, EAST), (1, EAST)], {}, [20, 59], 3),
        # The way back carries the third from 25 to 45, and costs the second nothing.
        ([(0, EAST), (1, EAST), (10, WEST)], {}, [20, 59, 30], 3),
        ([(0, EAST), (100, EAST), (200, WEST)], {}, [20, 40, 20], 4),
        ([(0, EAST)] * 3, {"length_m": 85}, [20, 20, 60], 3),
        ([(0, EAST)] * 3, {"lock_width_m": 24}, [20, 20, 60], 3),
        ([(0, EAST), (1, EAST)], {"lock_chambers": 2}, [20, 20], 2),
        # Only one of the two chambers comes back for the third.
        ([(0, EAST), (1, EAST), (2, EAST)], {"lock_chambers": 2}, [20, 20, 58], 4),
    ],
)
def test_minutes_at_a_lock(tmp_path, departures, given, minutes, levellings):
    outcome = run(tmp_path, departures, **given)
    waits = outcome.activity.take(outcome.activity.at_lock)
    assert waits.duration_s / 60 == pytest.approx(minutes, abs=0.01)
    assert not waits.distance_m.any()
    [figures] = outcome.locks
    assert figures["levellings"] == levellings
    assert figures["mean_wait_minutes"] == pytest.approx(np.mean(minutes) - 20, abs=0.02)


def test_nobody_overtakes_in_the_queue():
    lock, large, small = Lock(200, 12, 600), Size(110, 11.4, 3), Size(39, 5, 2)
    assert lock.holds([large, large, small]) == 1
    assert lock.holds([large, *[small] * 9]) == 5


def test_a_late_vessel_starts_its_next_trip_late(tmp_path):
    ways = waterways(tmp_path, line("lock", (0, 0), (2, 0), **LOCK))
    trips = [trip(1, 0, *EAST, stay_s=600), trip(1, 15, *WEST, spread_m_s=1)]
    steps = simulate(trips, [barge(1)], ways).activity
    assert steps.start_s[1:] == pytest.approx((steps.start_s + steps.duration_s)[:-1])
    assert steps.duration_s.sum() / 60 == pytest.approx(30 + 10 + 30, abs=0.01)
    assert steps.distance_m.sum() == pytest.approx(4000, abs=0.1)

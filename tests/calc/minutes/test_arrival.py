import numpy as np
import pytest

from wakemeter.calc.minutes.arrival import voyage
from wakemeter.calc.sums import Condition, Sums

DAY_S = 20_000 * 86_400
UP, DOWN = 12, -12  # km/h to the north


def sailed(*legs, from_h=6, located=True):
    """Each leg is hours and km/h to the north, then optionally to the east; None is unrecorded."""
    speeds = np.concatenate(
        [np.tile([north, *east, 0][:2], (round(60 * abs(h)), 1)) for h, north, *east in legs]
    )
    recorded = np.concatenate([np.full(round(60 * abs(h)), h > 0) for h, *_ in legs])
    north_km, east_km = (speeds.cumsum(axis=0) - speeds / 2).T / 60
    kmh = np.hypot(*speeds.T)
    means = {"seconds": np.ones(len(kmh)), "distance_km": kmh / 3600}
    if located:
        means |= {"lat_deg": 50 + north_km / 111.2, "lon_deg": east_km / 71.5}
    first_s = DAY_S + 3600 * from_h + 60 * np.arange(len(kmh))
    condition = np.where(kmh > 0, Condition.UPSTREAM, Condition.IDLE).astype(np.uint8)
    pairs = {n: 60 * np.array([v, np.ones(len(v))])[:, recorded] for n, v in means.items()}
    minutes = Sums(first_s[recorded], first_s[recorded] + 60, condition[recorded], pairs)
    return voyage(minutes, int(first_s[-1]) + 60)


def hour(found):
    """Of the end, from the first midnight; None while it may go on."""
    return (found.end_s - DAY_S) / 3600 if found.decided_s else None


@pytest.mark.parametrize(
    ("legs", "end_h"),
    [
        ([(2, UP)], None),
        ([(2, UP), (3.5, 0), (1, UP), (1, 0)], None),  # a long wait at a lock
        ([(2, UP), (3.5, 0), (1, UP), (4, 0), (2, UP)], 12.5),
        ([(2, UP), (5, 0)], 8),
        ([(2, UP), (1, 0), (2, DOWN)], 8),  # a quick turnaround
        ([(14, UP), (9, 0)], None),  # a night's rest, so far
        ([(14, UP), (10, 0), (3, UP), (5, 0)], 33),
        ([(14, UP), (-10, 0), (3, UP), (5, 0)], 33),  # with the logger off
        ([(14, UP), (10, 0), (3, DOWN)], 20),
        ([(14, UP), (17, 0)], 20),
        ([(10, UP), (4.5, 0), (3, UP)], 16),  # it sailed on in the evening
        ([(2, UP), (-2, DOWN), (2, UP)], 8),  # the logger was off for the return
        ([(2, UP), (0.25, DOWN), (2, UP), (5, 0)], 10.25),  # back to a bunker boat, and on
        ([(1, UP), (0.1, 0, 12), (1, DOWN), (5, 0)], 8.1),  # a loop of the river, 1.2 km wide
    ],
)
def test_where_a_voyage_ends(legs, end_h):
    assert hour(sailed(*legs)) == pytest.approx(end_h)


def test_a_turn_without_a_stop_is_found_to_the_minute():
    found = sailed((2, UP), (2, DOWN))
    assert hour(found) == pytest.approx(8, abs=1.01 / 60) and found.turned_back


def test_the_nights_that_it_went_on_after_are_named():
    found = sailed((14, UP), (10, 0), (14, UP), (10, 0), (3, DOWN))
    assert (hour(found), found.nights_s, found.turned_back) == (44, (DAY_S + 20 * 3600,), False)


def test_without_positions_any_rest_ends_it():
    assert hour(sailed((14, UP), (10, 0), (3, UP), located=False)) == 20


def test_loading_before_the_departure_ends_nothing():
    assert sailed((30, 0)).end_s is None
    assert hour(sailed((24, 0), (2, UP), (5, 0))) == 32

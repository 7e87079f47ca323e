import numpy as np
from numpy import nan
from numpy.testing import assert_array_equal

from wakemeter.calc.sums import Condition, Sums, concatenate

UP, IDLE = Condition.UPSTREAM, Condition.IDLE


def sums(*rows, name="fuel"):
    """Each row is its first second, its seconds, its condition, a sum and a weight."""
    first_s, seconds, condition, total, weight = np.array(rows).T
    pairs = {"seconds": np.array([seconds, seconds], float), name: np.array([total, weight], float)}
    first_s, seconds = first_s.astype(np.int64), seconds.astype(np.int64)
    return Sums(first_s, first_s + seconds, condition.astype(np.uint8), pairs)


def rows_of(sums):
    return list(zip(sums.first_s, sums.end_s, sums.condition, *sums.pair("fuel"), strict=True))


ROWS = sums((10, 20, UP, 6, 2), (30, 30, IDLE, 1, 0.5), (60, 15, UP, 3, 1), (130, 50, IDLE, 4, 0))


def test_a_ratio_is_a_sum_over_a_sum_and_unknown_without_weight():
    assert (ROWS.total("fuel"), ROWS.weight("fuel"), ROWS.ratio("fuel")) == (14, 3.5, 4)
    assert_array_equal(ROWS.ratios("fuel"), [3, 2, 3, nan])
    assert ROWS.ratio("fuel", "seconds") == (14 + 115) / (3.5 + 115)
    assert_array_equal(ROWS.ratios("fuel", "seconds"), [26 / 22, 31 / 30.5, 18 / 16, 54 / 50])
    assert ROWS.where(ROWS.first_s == 30).ratio("fuel") == 2
    assert ROWS.where(ROWS.first_s == 130).ratio("fuel") is None
    assert ROWS.only(["seconds", "absent"]).ratio("fuel") is None


def test_a_coarser_row_takes_the_condition_that_lasted_longest():
    assert rows_of(ROWS.every(120)) == [(10, 75, UP, 10, 3.5), (130, 180, IDLE, 4, 0)]
    assert rows_of(ROWS.every(60))[:2] == [(10, 60, IDLE, 7, 2.5), (60, 75, UP, 3, 1)]


def test_coarser_rows_can_keep_the_conditions_apart():
    assert rows_of(ROWS.every(120, by_condition=True)) == [
        (10, 75, UP, 9, 3),
        (30, 60, IDLE, 1, 0.5),
        (130, 180, IDLE, 4, 0),
    ]


def test_an_entry_that_one_part_lacks_has_no_weight_there():
    joined = concatenate([sums((0, 60, UP, 6, 2)), sums((60, 30, IDLE, 5, 1), name="nox")])
    assert rows_of(joined) == [(0, 60, UP, 6, 2), (60, 90, IDLE, 0, 0)]
    assert_array_equal(joined.ratios("nox"), [nan, 5])
    assert joined.first_s.dtype == joined.end_s.dtype == np.int64
    assert joined.condition.dtype == np.uint8

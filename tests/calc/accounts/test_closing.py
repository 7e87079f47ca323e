"""A second has one figure, whichever period it is asked in."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.voyages.untidy import GENERATOR, MAIN, START_S, Voyage
from wakemeter.calc.accounts import Basis, Books, Evidence, close
from wakemeter.calc.accounts.closing import PAGE_WEEKS
from wakemeter.calc.accounts.transport import transport
from wakemeter.config.entries.loads import loads
from wakemeter.core.times import DAY_S, HOUR_S, WEEK_S

PAGE_S = PAGE_WEEKS * WEEK_S
TURN_OF_PAGE_S = (START_S // PAGE_S + 1) * PAGE_S
FIGURES = (Books.fuel_l, Books.co2_kg, Books.nox_kg, Books.distance_km)
HIDDEN = [[], [], ["logger"], ["gps"], ["main"], ["gen"], ["main.fuel_l_h"], ["gps", "main"]]
DOINGS = [
    {"kmh": -10, "main": 170},
    {"kmh": 16, "main": 80},
    {"main": 9},
    {"main": 45},
    {"main": 0},
]


def evidence_of(voyage):
    record = voyage.record()
    return Evidence.of(record.minutes, record.dated_history)


@functools.cache
def untidy(seed):
    """Twelve legs of any length with any mishap, across the turn of a page."""
    rng = np.random.default_rng(seed)
    counters = [name for name in ("fuel_total_l", "running_time_h") if rng.random() < 0.5]
    voyage = Voyage(MAIN, GENERATOR, counters=counters, start_s=TURN_OF_PAGE_S - 4 * HOUR_S + seed)
    for hide in [[], *(HIDDEN[n] for n in rng.integers(len(HIDDEN), size=10)), []]:
        voyage.leg(rng.uniform(0.02, 1.5), **DOINGS[rng.integers(len(DOINGS))], gen=12, hide=hide)
    return evidence_of(voyage)


def period(evidence, start_s, end_s):
    return close(evidence, start_s, end_s).between(start_s, end_s)


@settings(max_examples=30)
@given(seed=st.integers(0, 11), shares=st.lists(st.floats(-0.1, 1.1), min_size=1, max_size=3))
def test_periods_add_up(seed, shares):
    evidence = untidy(seed)
    first_s, last_s = evidence.span
    cuts_s = sorted([first_s, last_s, *(first_s + int(s * (last_s - first_s)) for s in shares)])
    whole = period(evidence, cuts_s[0], cuts_s[-1])
    parts = [period(evidence, *span) for span in itertools.pairwise(cuts_s)]
    for figure in FIGURES:
        added = sum(figure(part).value for part in parts)
        assert added == pytest.approx(figure(whole).value, rel=1e-9, abs=1e-9)
        # A counter measures a whole gap, and so less of its parts.
        assert sum(figure(part).measured for part in parts) <= figure(whole).measured + 1e-6
        assert all(figure(p).low <= figure(p).value <= figure(p).high for p in [whole, *parts])
    in_gaps = [sum(gap.amount or 0 for gap in books.gaps()) for books in [whole, *parts]]
    assert sum(in_gaps[1:]) == pytest.approx(in_gaps[0], rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_every_second_has_a_basis(seed):
    evidence = untidy(seed)
    books, (first_s, last_s) = period(evidence, *evidence.span), evidence.span
    minutes = evidence.minutes(first_s, last_s)
    in_gaps_s = sum(g.seconds for g in books.gaps() if (g.quantity, g.engine) == ("fuel_l", "gen"))
    assert minutes.weight("gen.fuel_l") + in_gaps_s == pytest.approx(last_s - first_s)


def test_a_counter_closes_a_gap_of_weeks_across_pages():
    voyage = Voyage(start_s=TURN_OF_PAGE_S - 20 * DAY_S).leg(3, -10, main=170).leg(2, 16, main=80)
    voyage.counted["main", "fuel_total_l"] += 30_000
    voyage.now_s += 60 * DAY_S
    evidence = evidence_of(voyage.leg(3, -10, main=170))
    total = period(evidence, *evidence.span).fuel_l()
    assert total.value == pytest.approx(voyage.truth["fuel_l"] + 30_000, rel=0.005)
    # Which day it was burnt on is anybody's guess.
    day = period(evidence, TURN_OF_PAGE_S, TURN_OF_PAGE_S + DAY_S).fuel_l()
    assert day.low < 0.4 * day.value < day.value < day.high / 1.6


def test_time_after_the_last_record_is_unknown():
    evidence = evidence_of(Voyage().leg(2, -10, main=170))
    books = period(evidence, START_S, START_S + 5 * HOUR_S)
    assert {(gap.start_s, gap.basis, gap.amount) for gap in books.gaps()} == {
        (START_S + 2 * HOUR_S, Basis.UNKNOWN, None)
    }
    assert books.fuel_l().value == pytest.approx(340, rel=0.005)
    assert books.fuel_l().high > 5 * 160
    assert books.fuel_l().measured_share < 0.6
    assert not period(evidence, START_S + 3 * HOUR_S, START_S + 5 * HOUR_S).fuel_l().supported


def test_a_counter_does_not_say_when_in_a_gap_its_litres_were_burnt():
    voyage = Voyage().leg(2, 16, main=80).leg(4, -10, main=170, hide=["logger"])
    evidence = evidence_of(voyage.leg(3, hide=["logger"]).leg(0.3, main=0).leg(2, 16, main=80))
    at_rest = period(evidence, START_S + 6 * HOUR_S, START_S + 9 * HOUR_S).fuel_l()
    assert at_rest.low < 1
    assert at_rest.measured_share < 0.1


def test_a_trip_entered_after_the_last_record_widens_the_range():
    voyage = Voyage().leg(3, 16, main=80, cargo_t=2000).leg(0.5, main=0)
    evidence = evidence_of(voyage.leg(4.8, -10, main=130, hide=["logger"], cargo_t=0))
    fuel_l = period(evidence, START_S, voyage.now_s).fuel_l()
    assert fuel_l.high > 2 * fuel_l.value
    assert fuel_l.measured_share < 0.7


def test_a_month_in_a_break_of_years_has_no_figure():
    voyage = Voyage().leg(1, -10, main=170)
    voyage.now_s += 800 * DAY_S
    evidence = evidence_of(voyage.leg(1, -10, main=170))
    books = period(evidence, START_S + 300 * DAY_S, START_S + 330 * DAY_S)
    assert not books.fuel_l().supported
    assert not books.distance_km().supported


def test_cargo_from_before_the_first_record_is_named():
    voyage = Voyage().leg(4, -10, main=130, hide=["logger"], cargo_t=0)
    evidence = evidence_of(voyage.leg(3, 16, main=80, cargo_t=2000))
    books = close(evidence, START_S, voyage.now_s)
    assert transport(books, loads(voyage.cargo), START_S, voyage.now_s).unseen_loads == 1

"""Kilometres across gaps, on made-up voyages whose truth is added up apart."""

import numpy as np
import pytest

from tests.support.voyages.untidy import Voyage
from wakemeter.report.summary import summarise

UP, DOWN = {"kmh": -10, "main": 170}, {"kmh": 16, "main": 80}
LOGGER = {"hide": ["logger"]}


def moor(voyage, hours, **options):
    return voyage.leg(0.1, main=9).leg(0.01, main=0).leg(hours, **options).leg(0.1, main=9)


@pytest.mark.parametrize("markers", [True, False])
def test_with_no_fix_the_vessel_sailed_to_where_it_turns_up(check, gaps, markers):
    voyage = Voyage(markers=markers).leg(1, **UP, cargo_t=2000)
    voyage.leg(1, -9, main=170, hide=["gps"], cargo_t=2000).leg(1, **UP, cargo_t=2000)
    summary = check(voyage, distance_km=0.003, co2_g_per_tkm=0.004)
    assert gaps(summary, "distance_km") == [(None, "no_fix", "positions")]
    assert summary["estimate"]["distance_km"]["measured_share"] == pytest.approx(20 / 29, abs=0.01)


def test_bends_are_taken_from_the_vessels_own_track(check):
    voyage = Voyage(markers=False)
    # Tacks of 2.5 km at 45 degrees: each kilometre north is 1.41 km of water.
    for tack in range(24):
        east_km = 1.768 * np.abs(np.linspace(tack % 2, tack % 2 - 1, 900))
        says = {"lon_deg": lambda _, km=east_km: 7 + km / 70.6, "sog_kmh": 10}
        voyage.leg(0.25, -7.071, main=170, says=says, hide=["gps"] * (14 <= tack < 20))
    voyage.truth["distance_km"] = 60
    check(voyage, distance_km=0.02)


def test_the_engine_shows_a_turn_that_the_fixes_hide(check):
    voyage = Voyage().leg(1, **DOWN).leg(1, **UP).leg(2, **UP, hide=["gps"])
    check(voyage.leg(1, **DOWN, hide=["gps"]).leg(1, **DOWN), distance_km=0.04)


def test_a_receiver_that_never_returns(check):
    check(Voyage().leg(2, **UP).leg(1, **UP, hide=["gps"]), distance_km=0.05)


@pytest.mark.parametrize("sog_kmh", [0, 10])
def test_a_frozen_fix_is_no_stop(check, gaps, sog_kmh):
    voyage = Voyage().leg(1, **UP)
    frozen = {"lat_deg": 47 + voyage.km / 111.195, "lon_deg": 7, "sog_kmh": sog_kmh}
    voyage.leg(2, -7, main=170, says=frozen).leg(1, **UP)
    assert gaps(check(voyage, distance_km=0.01), "distance_km") == [
        (None, "contradicted", "positions")
    ]


@pytest.mark.parametrize("counters", [["fuel_total_l"], ["running_time_h"], []])
def test_switching_the_logger_off_for_the_empty_return_does_not_pay(check, counters):
    voyage = Voyage(counters=counters).leg(1, **UP, cargo_t=0).leg(1, **DOWN, cargo_t=2000)
    voyage.leg(1.6, **UP, **LOGGER, cargo_t=0).leg(1, **DOWN, cargo_t=2000)
    check(voyage, co2_g_per_tkm=0.04, distance_km=0.02)


@pytest.mark.parametrize("counters", [["fuel_total_l"], ["running_time_h"]])
def test_a_counter_gives_away_a_round_trip_from_the_same_berth(check, counters):
    voyage = moor(Voyage(counters=counters).leg(3.2, **UP).leg(2, **DOWN), 5)
    voyage.leg(0.01, main=0).leg(6.4, **UP, **LOGGER).leg(4, **DOWN, **LOGGER).leg(9, **LOGGER)
    check(voyage.leg(0.1, main=9).leg(1, **UP), fuel_l=0.12, distance_km=0.1)


def test_a_night_in_a_gap_is_no_sailing(check):
    voyage = Voyage(counters=()).leg(4, **UP).leg(2, **UP, **LOGGER).leg(9, **LOGGER)
    summary = check(voyage.leg(1, **UP, **LOGGER).leg(3, **UP), fuel_l=0.1, distance_km=0.1)
    assert summary["estimate"]["distance_km"]["value"] >= 100


def test_a_night_at_the_berth_with_the_logger_off(check, gaps):
    voyage = moor(Voyage(counters=()).leg(3, **UP), 12, **LOGGER).leg(3, **UP)
    summary = check(voyage, fuel_l=1e-3, distance_km=1e-3)
    assert gaps(summary, "distance_km") == [(None, "not_recorded", "stopped")]
    assert summary["estimate"]["fuel_l"]["measured_share"] == pytest.approx(1)


@pytest.mark.parametrize(("counters", "basis"), [([], "unknown"), (["fuel_total_l"], "stopped")])
def test_weeks_unrecorded_in_one_place_are_unknown_without_a_counter(gaps, counters, basis):
    voyage = moor(Voyage(counters=counters).leg(3, **UP), 0.01)
    voyage.now_s += 20 * 86_400
    summary = summarise(voyage.leg(0.1, main=9).leg(3, **UP).record())
    figure = summary["estimate"]["fuel_l"]
    assert gaps(summary) == [("main", "not_recorded", basis)]
    assert figure["value"] == pytest.approx(voyage.truth["fuel_l"], rel=0.002)
    assert (
        (figure["high"] > 10 * figure["value"])
        == (figure["measured_share"] < 0.2)
        == (not counters)
    )


def test_without_any_fix_there_is_no_distance_but_there_is_fuel(check):
    voyage = Voyage(counters=()).leg(1, **UP, hide=["gps"]).leg(1, **UP, **LOGGER)
    summary = check(voyage.leg(1, **UP, hide=["gps"]), fuel_l=0.05)
    assert summary["estimate"]["distance_km"] is summary["estimate"]["fuel_l_per_km"] is None


@pytest.mark.parametrize("sog_kmh", [0, 5.4, 16], ids=["zero", "knots", "stuck"])
def test_a_speed_that_the_fixes_contradict_is_set_aside(check, gaps, sog_kmh):
    voyage = Voyage().leg(1, **UP, cargo_t=2000)
    voyage.leg(3, **UP, says={"sog_kmh": sog_kmh}, cargo_t=2000).leg(1, **UP, cargo_t=2000)
    summary = check(voyage, distance_km=0.005, co2_g_per_tkm=0.005)
    assert gaps(summary, "distance_km") == [(None, "contradicted", "positions")]
    assert any("contradict each other" in note["message"] for note in summary["notes"])


def test_fixes_that_scatter_around_a_berth_are_no_distance(check):
    rng = np.random.default_rng(1)
    scatter = {"sog_kmh": lambda _: rng.uniform(3, 8, 6 * 3600)}
    check(Voyage().leg(2, **UP).leg(6, main=0, says=scatter).leg(2, **UP), distance_km=0.01)


def test_a_wild_fix_at_the_edge_of_a_gap_is_not_where_it_was(check):
    voyage = Voyage().leg(2, **UP).leg(1 / 60, **UP, says={"lat_deg": lambda deg: deg + 0.08})
    check(voyage.leg(2, **UP, hide=["gps"]).leg(2, **UP), distance_km=0.01)


def test_a_fix_held_at_a_berth_is_not_frozen_by_the_outage_after_it(check, gaps):
    voyage = Voyage(counters=()).leg(2, **UP).leg(3, **DOWN)
    voyage.leg(2, main=0, says={"lat_deg": 47 + voyage.km / 111.195, "lon_deg": 7})
    summary = check(voyage.leg(4.8, **UP, **LOGGER).leg(1, main=0), fuel_l=0.08, distance_km=0.03)
    assert gaps(summary, "distance_km") == [(None, "not_recorded", "positions")]


@pytest.mark.parametrize(
    ("hide", "edge_l_h", "cargo_t"), [("gps", 45, None), ("logger", 45, None), ("logger", 9, 2000)]
)
def test_a_pump_that_runs_unseen_at_a_berth_is_no_trip(hide, edge_l_h, cargo_t):
    cargo = {"cargo_t": cargo_t}
    voyage = Voyage().leg(2, **UP, **cargo).leg(2, **DOWN, **cargo).leg(0.3, main=edge_l_h, **cargo)
    voyage.leg(9, main=45, hide=[hide], **cargo).leg(0.3, main=edge_l_h, **cargo)
    estimate = summarise(voyage.leg(2, **DOWN, **cargo).record())["estimate"]
    assert estimate["distance_km"]["value"] == pytest.approx(84, rel=0.005)
    assert estimate["fuel_l"]["value"] == pytest.approx(voyage.truth["fuel_l"], rel=0.005)


@pytest.mark.parametrize(
    "hidden",
    [
        [(0.3, {"main": 9}), (8, {"main": 60, **LOGGER}), (0.3, {"main": 9}), (2, DOWN)],  # a pump
        [(5, {"kmh": -4, "main": 200, "hide": ["gps"]}), (2, UP)],  # shallows
        [(2, UP | LOGGER), (6, LOGGER), (3, DOWN)],  # a turn, with a rest that nothing shows
    ],
)
def test_a_trip_that_is_only_inferred_may_not_have_been(hidden):
    voyage = Voyage(counters=["fuel_total_l"] * (hidden[0][0] != 2)).leg(2, **DOWN).leg(3, **UP)
    for hours, doing in hidden:
        voyage.leg(hours, **doing)
    figure = summarise(voyage.record())["estimate"]["distance_km"]
    assert figure["low"] <= 1.02 * voyage.truth["distance_km"] <= figure["high"]

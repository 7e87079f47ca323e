"""Litres across gaps, on made-up voyages whose truth is added up apart."""

import numpy as np
import pytest

from tests.support.voyages.untidy import GENERATOR, MAIN, SCREWS, START_S, Voyage
from wakemeter.core.times import iso
from wakemeter.report.summary import summarise

UP, DOWN = {"kmh": -10, "main": 170}, {"kmh": 16, "main": 80}
LOGGER = {"hide": ["logger"]}
STOP_H = 20 / 3600


def test_a_clean_voyage_is_booked_as_measured(check):
    voyage = Voyage().leg(1, **UP).leg(0.5, main=9).leg(1, **DOWN)
    summary = check(voyage, fuel_l=1e-4, co2_kg=1e-4, nox_kg=0.002, distance_km=0.002)
    assert summary["gaps"] == []
    for name in ("fuel_l", "co2_kg", "nox_kg", "distance_km"):
        assert summary["estimate"][name]["value"] == pytest.approx(summary["totals"][name])
        assert summary["estimate"][name]["measured_share"] == pytest.approx(1)
    assert summary["estimate"]["fuel_l"]["high"] == pytest.approx(
        1.04 * voyage.truth["fuel_l"], 1e-3
    )
    assert summary["estimate"]["fuel_l_per_km"]["value"] == pytest.approx(250 / 26, rel=0.005)


def test_the_counter_closes_a_gap_whatever_was_burnt_in_it(check):
    voyage = Voyage().leg(1, **UP).leg(2, -12, main=260, **LOGGER).leg(1, **UP)
    summary = check(voyage, fuel_l=0.002, distance_km=0.005, nox_kg=0.03)
    assert summary["estimate"]["fuel_l"]["measured_share"] == pytest.approx(1)
    assert summary["totals"]["fuel_l"] == pytest.approx(340, rel=0.005)
    assert [gap for gap in summary["gaps"] if gap["quantity"] == "fuel_l"] == [
        {
            "start": iso(START_S + 3600),
            "end": iso(START_S + 3 * 3600),
            "engine": "main",
            "quantity": "fuel_l",
            "cause": "not_recorded",
            "basis": "counter",
            "amount": pytest.approx(520, rel=0.003),
            "seconds": 7200,
        }
    ]


def test_a_calibration_of_the_rate_carries_over_to_the_counter(check):
    engine = MAIN | {"sensors": {"fuel_l_h": {"gain": 1 / 0.9}}}
    low = {"main.fuel_l_h": lambda l_h: 0.9 * l_h, "main.fuel_total_l": lambda total: 0.9 * total}
    voyage = Voyage(engine).leg(3, **UP, says=low).leg(2, -12, main=260, **LOGGER)
    check(voyage.leg(3, **UP, says=low), fuel_l=0.002)


@pytest.mark.parametrize(
    ("before", "after", "basis"),
    [
        (0, lambda total: total - 20_400, "behaviour"),  # reset in the gap
        (0, lambda total: total + 700_000, "behaviour"),  # replaced
        (0, lambda total: total - 340, "behaviour"),  # it stood still
        (45_236, lambda total: total + 45_236 - 65_536, "counter"),  # a 16-bit register
        (79_700, lambda total: total + 79_700 - 100_000, "counter"),  # five digits
    ],
)
def test_a_counter_that_jumps(check, gaps, before, after, basis):
    voyage = Voyage().leg(1, **UP, says={"main.fuel_total_l": lambda total: total + before})
    voyage.leg(2, **UP, **LOGGER).leg(1, **UP, says={"main.fuel_total_l": after})
    assert gaps(check(voyage, fuel_l=0.01)) == [("main", "not_recorded", basis)]


def test_without_a_counter_each_direction_has_its_own_rate(check, gaps):
    voyage = Voyage(counters=()).leg(1, **DOWN).leg(0.5, **UP)
    voyage.leg(1.5, **UP, hide=["main"]).leg(1, **DOWN, hide=["main"])
    summary = check(voyage, fuel_l=0.05)
    assert gaps(summary) == [("main", "engine_silent", "behaviour")]
    assert summary["estimate"]["fuel_l"]["measured_share"] == pytest.approx(165 / 500, abs=0.03)


def test_without_markers_the_heading_tells_the_directions_apart(check):
    voyage = Voyage(counters=(), markers=False).leg(1, **UP).leg(1, **DOWN)
    check(voyage.leg(2, **UP, hide=["main"]).leg(0.2, **DOWN), fuel_l=0.05)


def test_a_higher_speed_in_the_gap_costs_more(check):
    voyage = Voyage(counters=()).leg(1, -9, main=130).leg(1, -10, main=170).leg(1, -11, main=215)
    check(voyage.leg(0.5, -9, main=130).leg(3, -11, main=215, hide=["main"]), fuel_l=0.04)


def test_engine_speed_tells_the_rate_when_nothing_else_does(check, gaps):
    voyage = Voyage(counters=()).leg(1, -9, main=120).leg(1, -11, main=220)
    voyage.leg(2, -9, main=200, hide=["main.fuel_l_h"])
    assert gaps(check(voyage, fuel_l=0.03)) == [("main", "no_fuel_rate", "behaviour")]


def test_an_engine_that_was_never_heard_is_modelled(gaps):
    summary = summarise(Voyage().leg(2, **UP, hide=["main"]).record())
    assert gaps(summary) == [("main", "engine_silent", "model")]
    figure = summary["estimate"]["fuel_l"]
    assert summary["totals"]["fuel_l"] is None
    assert figure["measured_share"] == 0
    assert figure["high"] > 1.4 * figure["value"] > 0


def test_nothing_supports_the_fuel_of_an_unheard_engine_with_no_rating():
    voyage = Voyage(*SCREWS).leg(1, -10, port=85, hide=["port"])
    voyage.settings = voyage.settings.model_copy(
        update={"engine": (voyage.settings.engine[0].model_copy(update={"rated_power_kw": None}),)}
    )
    estimate = summarise(voyage.record())["estimate"]
    assert [name for name, figure in estimate.items() if figure] == ["distance_km"]


@pytest.mark.parametrize("seen_to_stop", [True, False])
@pytest.mark.parametrize("hide", [[], ["logger"]])
def test_a_wait_with_the_controller_off_burns_nothing(check, gaps, seen_to_stop, hide):
    voyage = Voyage(counters=()).leg(2, **DOWN, cargo_t=2000).leg(0.05, main=9, cargo_t=2000)
    if seen_to_stop:
        voyage.leg(STOP_H, main=0, cargo_t=2000)
    voyage.leg(2, hide=hide, cargo_t=2000).leg(0.05, main=9, cargo_t=2000)
    summary = check(voyage.leg(2, **DOWN, cargo_t=2000), fuel_l=0.003, co2_g_per_tkm=0.005)
    assert [basis for _, _, basis in gaps(summary)] == ["stopped"]


def test_the_counter_shows_work_at_a_berth_with_the_logger_off(check):
    voyage = Voyage().leg(2, **DOWN).leg(0.2, main=45).leg(5, main=45, **LOGGER).leg(0.2, main=45)
    check(voyage.leg(1, **DOWN), fuel_l=0.003, distance_km=0.01)


def test_the_hour_counter_shows_an_engine_left_idling(check, gaps):
    voyage = Voyage(counters=["running_time_h"]).leg(1, **DOWN).leg(0.3, main=12)
    voyage.leg(10, main=12, **LOGGER).leg(0.3, main=12).leg(1, **DOWN)
    assert gaps(check(voyage, fuel_l=0.05, distance_km=0.01)) == [
        ("main", "not_recorded", "hour_counter")
    ]


def test_a_silent_screw_follows_its_twin(check, gaps):
    voyage = Voyage(*SCREWS, counters=()).leg(0.5, -10, port=80, starboard=90)
    voyage.leg(2, -12, port=120, starboard=135, hide=["starboard"])
    assert gaps(check(voyage, fuel_l=0.01)) == [("starboard", "engine_silent", "twin")]


def test_a_screw_seen_to_stop_stays_off_until_the_next_start(check, gaps):
    voyage = Voyage(*SCREWS, counters=()).leg(1, -10, port=85, starboard=85)
    voyage.leg(STOP_H, 16, port=70, starboard=0).leg(1, 16, port=70).leg(STOP_H, port=0).leg(5)
    voyage.leg(2, -10, port=85, starboard=85, hide=["starboard"])
    bases = [
        basis for engine, _, basis in gaps(check(voyage, fuel_l=0.01)) if engine == "starboard"
    ]
    assert bases == ["stopped", "twin"]


def test_an_unmeasured_twin_is_no_measurement():
    voyage = Voyage(SCREWS[0], SCREWS[1] | {"twin_of": "port"}).leg(1, -10, port=85)
    figure = summarise(voyage.record())["estimate"]["fuel_l"]
    assert figure["value"] == pytest.approx(170, rel=0.003)
    assert figure["measured_share"] == pytest.approx(0.5)


@pytest.mark.parametrize("seen_to_stop", [True, False])
def test_a_generator_runs_on_unless_it_was_seen_to_stop(check, seen_to_stop):
    voyage = Voyage(MAIN, GENERATOR, counters=()).leg(0.5, **DOWN, gen=30)
    if seen_to_stop:
        voyage.leg(STOP_H, **DOWN, gen=0).leg(3, **DOWN)
    else:
        voyage.leg(1.5, **DOWN, gen=30, hide=["gen"])
    check(voyage, fuel_l=0.001 if seen_to_stop else 0.05)


def test_generators_that_take_turns_are_not_counted_twice(check):
    voyage = Voyage(MAIN, GENERATOR, GENERATOR | {"name": "spare"}, counters=())
    voyage.leg(0.2, **DOWN, gen=30, spare=0).leg(1, **DOWN, gen=30).leg(2, **DOWN, spare=30)
    check(voyage, fuel_l=0.03)


def test_a_generator_that_always_falls_silent_when_it_stops(check):
    voyage = Voyage(MAIN, GENERATOR, counters=())
    for _ in range(4):
        voyage.leg(1, main=0, gen=20).leg(2, **DOWN)
    check(voyage.leg(1, main=0, gen=20), fuel_l=0.02)


def test_the_hour_counter_tells_how_long_a_generator_ran(check):
    voyage = Voyage(MAIN, GENERATOR, counters=["running_time_h"]).leg(1, **DOWN, gen=30)
    voyage.leg(2, **DOWN, gen=30, hide=["gen"]).leg(4, **DOWN).leg(0.5, **DOWN, gen=30)
    check(voyage, fuel_l=0.01)


METERED = MAIN | {"fuel_meter": "net"}
LIES = {
    "rate of zero": (MAIN, ["fuel_total_l"], {"main.fuel_l_h": 0}),
    "rate of zero and no counter": (MAIN, [], {"main.fuel_l_h": 0}),
    "half the rate": (MAIN, ["fuel_total_l"], {"main.fuel_l_h": lambda l_h: l_h / 2}),
    "a third and no counter": (MAIN, [], {"main.fuel_l_h": lambda l_h: l_h / 3}),
    "frozen rate": (MAIN, [], {"main.fuel_l_h": 110}),
    "bypassed meter": (METERED, [], {"main.fuel_supply_l_h": 0}),
    "leaking bypass": (METERED, [], {"main.fuel_supply_l_h": lambda l_h: 0.7 * l_h}),
    "zeros for no value": (MAIN, [], {"main.fuel_l_h": 0, "main.speed_rpm": 0}),
}


@pytest.mark.parametrize(("engine", "counters", "lie"), LIES.values(), ids=LIES)
def test_a_source_that_the_rest_contradicts_is_set_aside(check, engine, counters, lie):
    honest = {"main.fuel_supply_l_h": np.copy} if engine is METERED else {}
    voyage = Voyage(engine, counters=counters)
    for says in (honest, lie, honest):
        voyage.leg(1, -9, main=130, says=says).leg(1, -11, main=215, says=says)
    check(voyage, fuel_l=0.02, nox_kg=0.03)


def test_a_counter_that_adds_up_a_rate_of_zero_is_not_believed(check):
    voyage = Voyage().leg(1, **UP)
    stood = voyage.counted["main", "fuel_total_l"]
    check(voyage.leg(2, **UP, says={"main.fuel_l_h": 0, "main.fuel_total_l": stood}), fuel_l=0.02)


def test_a_vessel_under_tow_burns_nothing_if_its_counter_agrees(check):
    check(Voyage().leg(1, **UP).leg(2, -8, main=0).leg(1, **UP), fuel_l=0.001)


def test_two_sources_that_never_agree_widen_the_range():
    says = {"main.fuel_supply_l_h": lambda l_h: 0.7 * l_h}
    voyage = Voyage(METERED, counters=()).leg(2, **UP, says=says)
    figure = summarise(voyage.record())["estimate"]["fuel_l"]
    assert figure["low"] < 0.7 * 340
    assert figure["high"] > 335


def test_a_twin_that_stopped_with_the_other_starts_with_it(check, gaps):
    both = {"port": 85, "starboard": 85}
    voyage = Voyage(*SCREWS).leg(2, -10, **both).leg(0.505, port=0, starboard=0)
    summary = check(
        voyage.leg(0.005, -10, port=85, starboard=0).leg(4, -10, **both, hide=["starboard"]),
        fuel_l=0.02,
    )
    assert gaps(summary) == [("starboard", "engine_silent", "twin")]


def test_a_twin_whose_work_the_other_takes_over_has_stopped(check):
    voyage = Voyage(*SCREWS, counters=()).leg(2, -10, port=85, starboard=85)
    check(voyage.leg(1, 16, port=40, starboard=40).leg(4, 16, port=85), fuel_l=0.02)


def test_a_counter_that_is_reset_and_passes_its_old_reading(check, gaps):
    voyage = Voyage()
    voyage.counted["main", "fuel_total_l"] = 0.0
    voyage.leg(2, **UP).leg(2, **UP, **LOGGER).counted["main", "fuel_total_l"] = 0.0
    summary = check(voyage.leg(6, **UP, **LOGGER).leg(2, **UP), fuel_l=0.03)
    assert gaps(summary) == [("main", "not_recorded", "behaviour")]


def test_a_counter_that_gains_too_little_is_believed_with_a_warning():
    voyage = Voyage().leg(2, **UP).leg(3, **UP, **LOGGER)
    voyage.counted["main", "fuel_total_l"] -= 300
    summary = summarise(voyage.leg(2, **UP).record())
    figure, truth_l = summary["estimate"]["fuel_l"], voyage.truth["fuel_l"]
    assert figure["value"] == pytest.approx(truth_l - 300, rel=0.005)
    assert figure["high"] > truth_l
    assert any("gained far less" in note["message"] for note in summary["notes"])


def test_a_tow_with_the_controller_off_burns_nothing(check):
    voyage = Voyage().leg(2, **UP).leg(0.1, main=0).leg(3, -8).leg(0.1, main=0)
    check(voyage.leg(2, **UP), fuel_l=0.005)


def test_a_feed_that_freezes_at_one_speed_of_the_vessel(check):
    voyage = Voyage().leg(3, **UP).leg(3.005, **DOWN)
    stale = {
        "fuel_l_h": 80,
        "speed_rpm": 1257,
        "fuel_total_l": voyage.counted["main", "fuel_total_l"],
    }
    voyage.leg(4, **UP, says={f"main.{signal}": value for signal, value in stale.items()})
    check(voyage.leg(3, **UP), fuel_l=0.01)


def test_a_rate_that_sticks_as_the_engine_speeds_up(check):
    voyage = Voyage(counters=()).leg(1, **UP).leg(1, **DOWN)
    check(voyage.leg(4, **UP, says={"main.fuel_l_h": 80}).leg(1, **UP), fuel_l=0.03)


def test_the_first_minutes_out_of_a_lock_do_not_steer_hours(check):
    voyage = Voyage(counters=()).leg(2, **DOWN).leg(2, **UP).leg(0.5, main=9)
    check(voyage.leg(2 / 60, -4, main=170).leg(4, **UP, hide=["main"]), fuel_l=0.04)


def test_a_pump_that_runs_on_both_sides_of_a_gap_ran_through_it(check):
    voyage = Voyage(counters=()).leg(2, **DOWN).leg(1, main=60).leg(6, main=60, **LOGGER)
    check(voyage.leg(1, main=60).leg(2, **DOWN), fuel_l=0.06)


def test_an_engine_with_only_a_counter_is_filled_from_what_that_showed(check):
    only = {"hide": ["main.fuel_l_h"]}
    voyage = Voyage().leg(2, **UP, **only).leg(3, **UP, hide=["main.fuel_l_h", "main.fuel_total_l"])
    check(voyage, fuel_l=0.05)

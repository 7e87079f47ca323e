import json

import pytest
from pytest import approx

from tests.support.voyages import steady
from tests.support.voyages.steady import (
    MOORED,
    START_S,
    UPSTREAM,
    engine,
    running,
    settings,
    stopped,
)
from wakemeter.calc.record import Record
from wakemeter.calc.sampling.routing import discover
from wakemeter.calc.sums import concatenate
from wakemeter.config.settings import Settings
from wakemeter.report.summary import summarise, title

SAILING = UPSTREAM | running()
IDLING = MOORED | running(speed_rpm=600, fuel_l_h=12, o2_tailpipe_pct=17)


def summary_of(*legs, chosen=None, **options):
    summary = summarise(steady.record((chosen or settings(), steady.samples(*legs)), **options))
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    return summary


def warned(summary, *words):
    return any(all(word in warning for word in words) for warning in summary["warnings"])


def test_an_hour_of_steady_sailing():
    summary = summary_of((3600, SAILING))
    assert (summary["start"], summary["end"]) == ("2026-05-12T06:00:00Z", "2026-05-12T07:00:00Z")
    # 120 L is 100.2 kg, and CH1.95 gives 44.009 / 13.9766 kg of CO2 for each.
    expected = {"hours": 1, "distance_km": 10, "fuel_l": 120, "energy_kwh": 501, "co2_kg": 315.507}
    assert {name: summary["totals"][name] for name in expected} == approx(expected, rel=1e-5)
    assert summary["totals"]["nox_modelled_kg"] == approx(501 * 7 / 1000)
    assert summary["totals"]["nox_engine_out_kg"] is None
    nox_g = 1000 * summary["totals"]["nox_kg"]
    assert list(summary["rse"].values()) == approx(
        [nox_g / 501, nox_g / 315.507, nox_g / 100.2], rel=1e-5
    )
    assert list(summary["epm"].values()) == approx(
        [12, 31.5507, nox_g / 10, 15.77535, nox_g / 20], rel=1e-5
    )
    assert summary["coverage"] == {"fuel": 1, "nox": 1, "position": 1}
    assert summary["warnings"] == summary["findings"] == []


def test_idle_counts_in_totals_and_not_in_ratios():
    summary = summary_of((3600, SAILING), (1800, IDLING))
    assert summary["totals"]["fuel_l"] == approx(126)
    assert summary["rse"] == approx(summary_of((600, SAILING))["rse"], rel=1e-3)
    assert summary["epm"]["fuel_l_per_km"] == approx(12, rel=1e-3)
    idle = summary["conditions"]["idle"]
    assert idle["totals"]["fuel_l"] == approx(6, rel=0.01)
    assert idle["rse"]["nox_g_per_kwh"] is None
    assert idle["rse"]["nox_g_per_kg_co2"] > 0
    assert set(idle["epm"].values()) == {None}
    for name in ("hours", "distance_km", "fuel_l", "nox_kg"):
        parts = [condition["totals"][name] for condition in summary["conditions"].values()]
        assert sum(parts) == approx(summary["totals"][name])


@pytest.mark.parametrize(("load_pct", "idle_h"), [(20, 0.5), (45, 0)])
def test_an_unrated_engines_friction_is_not_work(load_pct, idle_h):
    chosen = settings(engine(rated_power_kw=None))
    summary = summary_of((1800, IDLING | running(load_pct=load_pct)), chosen=chosen)
    assert summary["conditions"]["idle"]["totals"]["hours"] == idle_h


def test_a_condition_never_sailed():
    downstream = summary_of((600, SAILING))["conditions"]["downstream"]
    assert downstream["totals"]["hours"] == downstream["totals"]["fuel_l"] == 0
    assert downstream["totals"]["nox_engine_out_kg"] is None
    assert {*downstream["rse"].values(), *downstream["epm"].values()} == {None}


def test_ratios_are_sums_over_the_seconds_with_both_sides():
    slow = UPSTREAM | {"sog_kmh": 5} | running(fuel_l_h=120)
    summary = summary_of((3600, SAILING), (3600, slow), (3600, running()))
    assert summary["epm"]["fuel_l_per_km"] == approx(240 / 15, rel=1e-3)
    assert warned(summary, "Position is known for 67 %")


def test_coverage_counts_gaps_and_a_stopped_engine():
    cold = UPSTREAM | running(nox_tailpipe_ppm=None)
    summary = summary_of((900, MOORED | stopped()), (900, {}), (900, cold), (900, SAILING))
    assert summary["totals"]["hours"] == 0.75
    assert summary["coverage"] == approx({"fuel": 0.75, "nox": 0.5, "position": 0.75}, abs=2e-3)
    assert summary["engines"][0]["coverage"]["nox"] == summary["coverage"]["nox"]
    assert warned(summary, "Nothing was recorded for 25 %")
    assert warned(summary, "NOx is known for 50 %")


def test_stopped_seconds_do_not_pass_for_a_nox_measurement():
    summary = summary_of((600, stopped()), (600, running(nox_tailpipe_ppm=None)))
    assert summary["totals"]["nox_kg"] is None
    assert summary["coverage"]["nox"] == 0
    assert warned(summary, "nox_address")


def test_zero_needs_an_engine_known_to_be_stopped_throughout():
    assert summary_of((600, MOORED | stopped()))["totals"]["fuel_l"] == 0
    assert summary_of((300, MOORED | stopped()), (300, UPSTREAM))["totals"]["fuel_l"] is None


def test_only_gps():
    summary = summary_of((360, UPSTREAM), chosen=Settings(vessel={"id": "V1"}))
    assert summary["totals"]["distance_km"] == approx(1)
    assert summary["totals"]["fuel_l"] is None
    assert summary["coverage"] == {"fuel": 0, "nox": 0, "position": 1}


def test_nothing_recorded():
    summary = summarise(Record((settings(),), concatenate([])))
    assert (summary["start"], summary["totals"]["hours"]) == (None, 0)
    assert summary["totals"]["fuel_l"] is None


def test_an_unheard_main_engine_makes_the_vessel_total_unknown():
    summary = summary_of((3600, SAILING), chosen=settings(engine(), engine("port")))
    assert summary["totals"]["fuel_l"] is None
    assert [own["totals"]["fuel_l"] for own in summary["engines"]] == [approx(120), None]
    assert warned(summary, "'port' was never heard")


def test_a_twin_doubles_the_totals_and_is_marked():
    summary = summary_of((3600, SAILING), chosen=settings(engine(), engine("b", twin_of="main")))
    assert summary["totals"]["fuel_l"] == approx(240)
    assert summary["engines"][1]["twin_of"] == "main"
    assert warned(summary, "twin 'main' stands in")


def test_a_generator_counts_in_totals_and_not_in_the_vessels_rse():
    chosen = settings(engine(), engine("gen", role="auxiliary"))
    generator = running("gen", fuel_l_h=60, nox_tailpipe_ppm=1400)
    summary = summary_of((3600, SAILING | generator), chosen=chosen)
    assert summary["totals"]["fuel_l"] == approx(180)
    own = summary["engines"][1]["rse"]["nox_g_per_kwh"]
    assert own == approx(2 * summary["rse"]["nox_g_per_kwh"], rel=0.01)
    unheard = summary_of((3600, SAILING), chosen=chosen)
    assert unheard["totals"]["fuel_l"] == approx(120)
    assert warned(unheard, "'gen'", "leave it out")


def test_a_generator_without_sensors_is_said_to_be_left_out():
    chosen = settings(engine(), engine("gen", role="auxiliary"))
    values = UPSTREAM | running(nox_engine_out_ppm=900) | running("gen", nox_tailpipe_ppm=None)
    summary = summary_of((600, values), chosen=chosen)
    assert warned(summary, "'gen'", "NOx per km leave it out")
    assert warned(summary, "'gen'", "engine-out total leaves it out")


def test_a_main_engine_without_a_sensor_is_said_to_be_absent_from_g_per_kwh():
    values = SAILING | running("port", nox_tailpipe_ppm=None)
    summary = summary_of((600, values), chosen=settings(engine(), engine("port")))
    assert summary["rse"]["nox_g_per_kwh"] > 0
    assert warned(summary, "'port' is left out", "per kWh")


def test_a_stage_v_generator_is_no_saving_of_an_scr():
    chosen = settings(engine(), engine("gen", role="auxiliary", emission_class="StageV"))
    summary = summary_of((600, SAILING | running("gen")), chosen=chosen)
    main, generator = (own["totals"] for own in summary["engines"])
    expected_kg = main["nox_modelled_scr_kg"] + generator["nox_modelled_kg"]
    assert summary["totals"]["nox_modelled_scr_kg"] == approx(expected_kg)


def test_a_gap_in_exhaust_temperature_is_no_saving_of_an_scr():
    legs = (600, running(exhaust_temp_c=150)), (600, running())
    summary = summary_of(*legs, chosen=settings(engine(rated_power_kw=None)))
    assert warned(summary, "with an SCR covers 50 %")


def test_a_vessel_without_settings_has_a_title():
    assert title(summary_of((60, UPSTREAM), chosen=discover([]))) == "Unidentified vessel"


def test_a_renamed_engine_loses_nothing():
    before = settings(), steady.samples((1800, SAILING))
    later = steady.samples((1800, MOORED | running("new")), start_s=START_S + 1800)
    summary = summarise(steady.record(before, (settings(engine("new")), later)))
    assert summary["totals"]["fuel_l"] == approx(120)
    assert summary["conditions"]["upstream"]["totals"]["fuel_l"] == approx(60)


def test_an_undated_record_has_no_times_anywhere():
    faulty = running(nox_tailpipe_ppm=2000, fault_4364_18=1)
    summary = summary_of((900, faulty), dated=False, warnings=("from reading",))
    assert summary["findings"] and summary["warnings"][0] == "from reading"
    assert "2026" not in json.dumps(summary)


def test_an_engines_means_leave_out_the_time_stopped():
    extra = {"exhaust_kg_h": 3000, "exhaust_temp_c": 330, "fault_4364_18": 1}
    (own,) = summary_of((1800, stopped()), (1800, running(**extra)))["engines"]
    assert (own["running_hours"], own["exhaust_reported_kg_h"]) == (0.5, 3000)
    assert own["exhaust_temp_c"] == 330
    # 10 % O2 is about twice the stoichiometric 14.6 kg of air for each kg of fuel.
    assert own["exhaust_kg_h"] == approx(100.2 * (1 + 2 * 14.6), rel=0.03)
    period = {"start": "2026-05-12T06:30:00Z", "end": "2026-05-12T07:00:00Z"}
    assert own["fault_codes"] == [{"spn": 4364, "fmi": 18, "hours": 0.5} | period]


def without(values, *names):
    return {name: value for name, value in values.items() if name not in names}


CANAL = [{"name": "Canal", "depth_m": 5}]
TORQUE = {"torque_pct": 60, "friction_torque_pct": 10, "reference_torque_nm": 3000}
SOUNDER = without(SAILING, "depth_m") | {"depth_below_transducer_m": 3}


@pytest.mark.parametrize(
    ("chosen", "values", "words"),
    [
        (settings(engine(rated_power_kw=None)), SAILING, "Set rated_power_kw"),
        (settings(engine(emission_class=None)), SAILING, "the default, CCNR2"),
        (settings(vessel={"payload_t": None}), SAILING, "Set vessel.payload_t"),
        (settings(vessel={"beam_m": None}), SAILING, "needs vessel.beam_m"),
        (settings(waterway=CANAL), without(SAILING, "stw_kmh"), "no speed log"),
        (settings(waterway=CANAL), without(SAILING, "depth_m"), "no echo sounder"),
        (settings(), without(SAILING, "depth_m"), "no model check"),
        (settings(), SOUNDER, "transducer_depth_m"),
        (settings(), UPSTREAM | running(o2_tailpipe_pct=19), "over 18 % O2"),
        (settings(), UPSTREAM | running(**TORQUE), "0.47 times"),  # 1500 Nm at 1500 rpm: 236 kW
    ],
)
def test_warnings_say_what_is_wrong(chosen, values, words):
    assert warned(summary_of((600, values), chosen=chosen), words)


def test_spikes_are_counted():
    summary = summary_of((60, SAILING), (1, running(nox_tailpipe_ppm=2900)), (60, SAILING))
    assert warned(summary, "'main'", "spikes", ": 1.")


def test_a_generators_g_per_kwh_leaves_out_its_idling_but_not_its_work_at_the_quay():
    chosen = settings(
        engine(), engine("generator", role="auxiliary"), ambient={"humidity_g_per_kg": 10.71}
    )
    # By the wet balance, 120 L/h (501 kW) at 10.5 % O2 and 750 ppm is 3892.3 g/h.
    working = running("generator", nox_tailpipe_ppm=750, o2_tailpipe_pct=10.5)
    idling = working | {"generator.fuel_l_h": 12, "generator.nox_tailpipe_ppm": 1500}
    quay = MOORED | stopped()
    summary = summary_of((1800, quay | working), (1800, quay | idling), chosen=chosen)
    generator = summary["engines"][1]
    assert generator["rse"]["nox_g_per_kwh"] == approx(3892.3 / 501, rel=3e-4)
    assert generator["totals"]["nox_kg"] == approx(3.8923 * (1 + 0.2) / 2, rel=3e-4)

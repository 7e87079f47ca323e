import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from pytest import approx

from tests.support.voyages.samples import HULL, compute, main_engine, samples, settings
from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.calc.sums import Condition
from wakemeter.config.settings import Sensor

CRUISING = {"fuel_l_h": 200, "o2_tailpipe_pct": 8, "nox_tailpipe_ppm": 900}
HUMID = {"humidity_g_per_kg": 10.71}  # at which CRUISING is 6239 g/h of NOx
CURVE = {"bsfc_curve": [(375, 230), (750, 210), (1500, 200)]}


@pytest.mark.parametrize(
    ("engine", "fuel_kg_h", "power_kw"),
    [
        (CURVE, 750 * 0.210, 750),
        (CURVE, (750 * 0.210 + 1500 * 0.200) / 2, 1125),
        (CURVE, 320, 1600),
        (CURVE, 375 * 0.230 - 0.02, 374.9),  # no step where the maker's points end
        (CURVE, 0, 0),
        ({"rated_power_kw": 300}, 50 * 0.835, 50 * 835 / (201 * 1.02)),
        ({"rated_power_kw": None}, 50 * 0.835, 50 * 835 / (201 * 1.1)),
    ],
)
def test_power_from_fuel(engine, fuel_kg_h, power_kw):
    assert main_engine(engine, fuel_l_h=fuel_kg_h / 0.835).power_kw == approx(power_kw, rel=2e-4)


def test_power_from_torque_is_a_cross_check_only():
    torque = {"torque_pct": 70, "friction_torque_pct": 10, "reference_torque_nm": 9549}
    sums = rollup(compute(settings(), main={"fuel_l_h": 200, "speed_rpm": 1500, **torque}))
    assert sums.ratio("power_kw") == approx(810.58, rel=1e-4)
    assert sums.ratio("main.torque_power_ratio") == approx(900 / 810.58, rel=1e-4)


def cleaned(values, **sensor):
    signal = "nox_tailpipe_ppm"
    clean = Cleaner(samples(len(values), main={signal: values}), {signal: Sensor(**sensor)}, "main")
    return clean(signal), clean.spikes.sum()


def test_delay_gain_and_offset():
    ramp = [100, 110, 120, 130]
    assert_array_equal(cleaned(ramp, delay_s=2, gain=2, offset=-5)[0], [235, 255, nan, nan])
    assert_array_equal(cleaned(ramp, delay_s=0.5)[0], [105, 115, 125, nan])


@pytest.mark.parametrize(
    ("values", "expected", "spikes"),
    [
        ([100, 100, 2000, 100, 100], [100] * 5, 1),
        ([100, 100, 900, 900, 100, 100], [100] * 6, 2),
        ([nan, 100, 900, 100, nan], [nan, 100, 100, 100, nan], 1),
        ([100, 100, 900, 900, 900, 100, 100], None, 0),
        ([100, 100, 100, 900, 900, 900], None, 0),
        ([0, 300, 600, 900, 1200], None, 0),
    ],
)
def test_spikes_go_and_steps_stay(values, expected, spikes):
    result, count = cleaned(values)
    assert_array_equal(result, expected or values)
    assert count == spikes


def test_a_spike_becomes_the_median_of_five():
    for neighbours in np.random.default_rng(0).integers(100, 140, (30, 4)):
        values = np.insert(neighbours, 2, 2000)
        assert cleaned(values)[0][2] == np.median(values)


@pytest.mark.parametrize(
    ("signals", "running", "fuel_l_h", "nox_g_h"),
    [
        ({"speed_rpm": 0}, 0, 0, 0),
        ({"fuel_l_h": 0}, 0, 0, 0),
        ({"speed_rpm": 0, "fuel_l_h": 0.5, "nox_tailpipe_ppm": 90}, 0, 0, 0),
        ({"speed_rpm": 1200}, 1, nan, nan),
        ({"fuel_l_h": 80, "nox_tailpipe_ppm": 90}, 1, 80, nan),
        ({"speed_rpm": 0, "fuel_l_h": 80}, nan, nan, nan),
        ({"coolant_temp_c": 80}, nan, nan, nan),
    ],
)
def test_stopped_is_zero_and_missing_is_not(signals, running, fuel_l_h, nox_g_h):
    engine = main_engine(**signals)
    found = [engine.running[0], engine.fuel_l_h[0], engine.nox_g_h[0]]
    assert_array_equal(found, [running, fuel_l_h, nox_g_h])


def test_a_vessel_without_a_sensor_has_no_nox_per_km_even_if_it_drifts():
    sums = rollup(compute(settings(), main={"fuel_l_h": [50] * 5 + [0] * 5}, sog_kmh=5))
    assert sums.ratio("nox_g_per_km") is None
    assert sums.weight("main.nox_kg") == 0
    assert sums.ratio("fuel_l_per_km") == approx(5)


def test_warm_by_coolant_or_exhaust():
    signals = {"coolant_temp_c": [60, 75, 60, nan], "exhaust_temp_c": [150, 150, 250, nan]}
    assert_array_equal(main_engine(seconds=4, fuel_l_h=50, **signals).warm, [0, 1, 1, nan])


@pytest.mark.parametrize(
    ("fuel_l_h", "sog_kmh", "condition"),
    [
        (8, 0.3, "IDLE"),
        (8, 6, "OTHER"),
        (8, nan, "IDLE"),
        (150, nan, "OTHER"),
        (150, 0, "BERTH"),
        (0, 0, "STOPPED"),
        (nan, 0, "STOPPED"),
        (0, nan, "STOPPED"),
        (0, 6, "OTHER"),
    ],
)
def test_lying_still_is_idle_stopped_or_work_at_a_berth(fuel_l_h, sog_kmh, condition):
    results = compute(settings(), main={"fuel_l_h": fuel_l_h}, sog_kmh=sog_kmh)
    assert set(results.condition) == {Condition[condition]}


def test_ratios_are_sums_over_the_seconds_that_know_both_sides():
    config = settings(vessel=HULL | {"payload_t": 2000}, ambient=HUMID)
    sums = rollup(compute(config, 30, main=CRUISING, sog_kmh=np.repeat([8, 12, nan], 10)))
    assert sums.total("main.fuel_l") == approx(200 * 30 / 3600)
    assert sums.ratio("fuel_l_per_km") == approx(20)
    assert sums.ratio("nox_g_per_km") == approx(623.9, rel=1e-4)
    assert sums.ratio("co2_g_per_tkm") == approx(525_840 / 10 / 2000, rel=1e-4)
    assert sums.ratio("nox_mg_per_tkm") == approx(623_900 / 2000, rel=1e-4)
    assert sums.ratio("main.nox_g_per_kg_co2") == approx(6239 / 525.84, rel=1e-4)


def test_a_vessel_figure_needs_every_main_engine_but_no_auxiliary():
    config = settings({}, {"name": "port"}, {"name": "generator", "role": "auxiliary"})
    port, generator = {"fuel_l_h": [90, 90, nan]}, {"fuel_l_h": [7, nan, 7]}
    results = compute(config, 3, main={"fuel_l_h": 100}, port=port, generator=generator)
    assert_array_equal(results.vessel_flow("fuel_l_h"), [197, 190, nan])


def test_a_twin_doubles_the_vessel():
    config = settings({}, {"name": "port", "twin_of": "main"}, ambient=HUMID)
    sums = rollup(compute(config, main=CRUISING))
    assert sums.ratio("nox_g_h") == approx(2 * 6239, rel=1e-4)
    assert sums.total("port.fuel_l") == approx(200 * 10 / 3600)


@pytest.mark.parametrize(
    ("engine", "g_per_kg"),
    [({}, 35), ({"build_year": 1970}, 10.8 / 0.235), ({"emission_class": "ccr 1"}, 46)],
)
def test_modelled_nox_follows_the_class_and_never_passes_for_measured(engine, g_per_kg):
    results = main_engine(engine, fuel_l_h=100)
    assert results.nox_modelled_g_h == approx(83.5 * g_per_kg)
    assert np.isnan([results.nox_g_h, results.nox_engine_out_g_h, results.exhaust_temp_c]).all()


def test_modelled_scr_works_from_200_to_270_degrees():
    engine = main_engine(seconds=4, fuel_l_h=100, exhaust_temp_c=[190, 235, 270, 400])
    assert engine.nox_modelled_scr_g_h / engine.nox_modelled_g_h == approx([1, 0.6, 0.2, 0.2])


def test_without_a_thermometer_the_scr_follows_the_load():
    engine = main_engine(CURVE, fuel_l_h=750 * 0.210 / 0.835)
    assert engine.exhaust_temp_modelled_c == approx(350, abs=0.1)
    assert engine.scr_conversion_modelled == approx(0.8)
    assert main_engine(fuel_l_h=8).scr_conversion_modelled == approx(0)


def test_stage_v_gets_no_second_catalyst():
    assert np.isnan(main_engine({"build_year": 2022}, fuel_l_h=100).nox_modelled_scr_g_h).all()


@pytest.mark.parametrize("place", ["tailpipe", "engine_out"])
def test_a_negative_nox_reading_counts_as_zero(place):
    """A sensor's offset shows behind a good SCR, and must not cancel NOx that was emitted."""
    signals = {"fuel_l_h": 200, "o2_tailpipe_pct": 8, f"nox_{place}_ppm": [-18, -9, 0, 9, 18]}
    own = compute(settings(ambient=HUMID), 5, main=signals).engines["main"]
    nox_g_h = own.nox_g_h if place == "tailpipe" else own.nox_engine_out_g_h
    assert nox_g_h == approx([0, 0, 0, 62.39, 124.78], rel=1e-4)


@pytest.mark.parametrize(
    ("state", "rated_kw", "signal", "values", "others"),
    [
        ("running", 1500, "speed_rpm", [49, 50], {}),
        ("running", 1500, "fuel_l_h", [0, 0.5], {}),
        ("running", 1500, "intake_air_kg_h", [0, 10], {"o2_tailpipe_pct": 10}),
        ("warm", 1500, "coolant_temp_c", [69, 70], {"speed_rpm": 600}),
        ("warm", 1500, "exhaust_temp_c", [199, 200], {"speed_rpm": 600}),
        # 150 kW takes 40.56 L/h: 40.56 × 835 / (201 × (1 + 5 / 40.56)).
        ("working", 1500, "fuel_l_h", [40.4, 40.7], {"load_pct": 90, "speed_rpm": 600}),
        ("working", None, "load_pct", [29, 30], {"speed_rpm": 1500}),
        ("working", None, "speed_rpm", [849, 850], {"fuel_l_h": 50}),
        ("working", None, "fuel_l_h", [9.9, 10], {}),
    ],
)
def test_each_state_begins_at_its_threshold(state, rated_kw, signal, values, others):
    own = main_engine({"rated_power_kw": rated_kw}, 2, **others, **{signal: values})
    assert_array_equal(getattr(own, state), [0, 1])


def test_a_standing_engine_is_neither_warm_nor_working_and_may_show_1_l_h():
    own = main_engine(seconds=2, speed_rpm=0, fuel_l_h=[1, 1.1], coolant_temp_c=85, load_pct=50)
    assert_array_equal(own.fuel_l_h, [0, nan])
    assert (own.warm[0], own.working[0], own.exhaust_kg_h[0], own.torque_power_kw[0]) == (0,) * 4


def test_torque_below_friction_is_no_power():
    torque = {"torque_pct": [5, 10, 11], "friction_torque_pct": 10, "reference_torque_nm": 9549}
    own = main_engine(seconds=3, speed_rpm=1500, **torque)
    assert own.torque_power_kw == approx([0, 0, 15], rel=1e-4)


def test_another_fuel_gives_the_power_and_modelled_nox_of_its_energy():
    config = settings({"bsfc_curve": [(100, 200), (1500, 200)]}, fuel={"type": "fame"})
    own = compute(config, main={"fuel_l_h": 100}).engines["main"]
    diesel_kg_h = 88.3 * 37.2 / 42.7
    assert own.fuel_kg_h == approx(88.3)
    assert own.power_kw == approx(diesel_kg_h / 0.2)
    assert own.nox_modelled_g_h == approx(diesel_kg_h * 35)


def test_a_meters_power_is_from_its_mean_over_11_s_and_never_negative():
    supply_l_h = np.where(np.arange(41) == 20, 230, 120)
    flat = {"fuel_meter": "net", "bsfc_curve": [(100, 200), (1500, 200)]}
    own = main_engine(flat, 41, fuel_supply_l_h=supply_l_h)
    assert own.power_kw == approx(np.repeat([120, 130, 120], [15, 11, 15]) * 835 / 200)
    noise = main_engine(speed_rpm=600, fuel_supply_l_h=300, fuel_return_l_h=300.5)
    assert (noise.fuel_l_h[0], noise.power_kw[0]) == (-0.5, 0)


@pytest.mark.parametrize(
    ("signal", "usual", "kept", "spike"),
    [
        ("fuel_l_h", 100, 160, 161),
        ("nox_tailpipe_ppm", 400, 650, 651),
        ("nox_engine_out_ppm", 400, 150, 149),
        ("o2_tailpipe_pct", 10, 11.9, 12.1),
    ],
)
def test_a_spike_is_further_from_the_median_than_its_rule(signal, usual, kept, spike):
    values = [usual, usual, kept, usual, usual, usual, spike, usual, usual]
    own = main_engine(seconds=9, **{signal: values})
    assert_array_equal(own.spikes, np.arange(9) == 6)


def test_two_seconds_of_fuel_are_a_manoeuvre():
    fuel_l_h = [50, 50, 300, 300, 50, 50]
    assert_array_equal(main_engine(seconds=6, fuel_l_h=fuel_l_h).fuel_l_h, fuel_l_h)


@pytest.mark.parametrize(
    "gases",
    [{"o2_engine_out_pct": 8}, {"o2_tailpipe_pct": 8, "co2_pct": 3, "co2_dry_pct": 3}],
)
def test_the_other_o2_sensor_stands_in_and_co2_only_for_both(gases):
    signals = {"fuel_l_h": 200, "nox_tailpipe_ppm": 900} | gases
    own = compute(settings(ambient=HUMID), main=signals).engines["main"]
    assert own.nox_g_h == approx(6239, rel=1e-4)

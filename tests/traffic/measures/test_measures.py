"""Each measure against arithmetic on published factors and the model's reference cases."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from wakemeter.core.errors import InputError
from wakemeter.traffic import inventory
from wakemeter.traffic.activity import NO_TRIP, Activity
from wakemeter.traffic.geography.network import Network, Section
from wakemeter.traffic.geography.places import Traffic, section_places
from wakemeter.traffic.inventory import take_inventory
from wakemeter.traffic.measures.effects import changes, read_scenario
from wakemeter.traffic.vessels.vessel import Vessel

EXAMPLE = Path(__file__).parents[3] / "examples" / "traffic" / "measures.toml"

# At 3.5 m/s in 10 m of water: 480.49 kW, which is 27.5 % load. An engine of 2000 has 205 g/kWh.
BARGE = Vessel(
    1, "inland", "motor vessel", 135, 11.75, 2.75, 1750, ((2000, 1.0),), (87.5,) * 5, 0.001
)
KW, CO2_KG_H, NOX_KG_H, PM10_KG_H = 480.49, 350.1, 4.7433, 0.15861
FULL_POWER_CO2_KG_H = 1750 * 0.205 * 1.02 * 3.173

# Its generators burn 185 g/kWh of MDO, or 195 of HFO, and emit 11.2 g/kWh of NOx.
TUG = Vessel(
    2, "tug", "tug", 32, 10, 4, 2000, ((2005, 1.0),), (80, 210, 60, 100, 60), 0.1, fuel="MDO"
)
SHIP = replace(TUG, mmsi=3, kind="seagoing", type="general cargo ship", length_m=65)

NETWORK = Network(
    tuple(
        Section(str(n), name, np.array([[4.0 + n, 52], [5.0 + n, 52]]), 68_000)
        for n, name in enumerate(["Lek", "Waal", "Waal"])
    )
)


def hour(speed_m_s, place=0, vessel=0, lock=False):
    return vessel, place, speed_m_s, lock


def traffic_of(vessels, *hours):
    vessel, place, speed, lock = np.array(hours, dtype=float).reshape(-1, 4).T
    lat, lon, count = np.full(len(speed), 52.0), 4.5 + place, len(speed)
    steps = Activity(
        vessel.astype(np.int32),
        np.where(speed + lock > 0, 0, NO_TRIP).astype(np.int32),
        3600.0 * np.arange(count),
        np.full(count, 3600.0),
        *(lat, lon - 0.05, lat, lon + 0.05),
        3600 * speed,
        speed,
        lock.astype(bool),
        np.zeros(count, np.int8),
    )
    places = section_places(NETWORK)
    return Traffic(
        vessels, steps, NETWORK, places, place.astype(np.int32), np.ones(count, np.int8), 10.0
    )


def measure(kind, *lines):
    return "\n".join(["[[measure]]", f'type = "{kind}"', *lines, ""])


@pytest.fixture
def run(tmp_path):
    def run(text, vessels, *hours):
        (tmp_path / "plan.toml").write_text(text)
        traffic = traffic_of(vessels, *hours)
        return changes(traffic, take_inventory(traffic), read_scenario(tmp_path / "plan.toml"))

    return run


def test_a_speed_limit_saves_fuel_and_costs_time(run):
    # 7 m/s takes all installed power. At half that speed the way takes two hours.
    [change] = run(measure("speed_limit", "speed_kmh = 12.6"), [BARGE], hour(7), hour(3))
    assert change.differences["hours"] == approx(1)
    assert change.differences["distance_km"] == 0
    assert change.differences["co2_kg"] == approx(2 * CO2_KG_H - FULL_POWER_CO2_KG_H, rel=1e-3)
    assert change.percentages["hours"] == approx(50)


def test_the_lowest_of_two_limits_holds(run):
    text = measure("speed_limit", "speed_kmh = 9") + measure("speed_limit", "speed_kmh = 12")
    found = run(text, [BARGE], hour(5))
    assert [change.differences["hours"] for change in found] == approx([1, 0.5, 1])


def test_renewal_gives_an_old_engine_the_factors_of_stage_v(run):
    newer = replace(BARGE, engine_years=((2008, 1.0),))
    [change] = run(measure("engine_renewal"), [BARGE, newer], hour(3.5), hour(3.5, vessel=1))
    load_factor = 1.88 - (KW / 1750 - 0.25) / 0.05 * (1.88 - 1.73)
    assert change.differences["nox_kg"] == approx(KW * 1.8e-3 * load_factor - NOX_KG_H, rel=1e-3)
    assert change.differences["pm10_kg"] == approx(PM10_KG_H * (0.015 / 0.3 - 1), rel=1e-3)
    assert change.differences["co2_kg"] == approx(CO2_KG_H * (190 / 205 - 1), rel=1e-3)
    assert change.vessels_touched == 1


@pytest.mark.parametrize(("certified", "touched"), [("StageV", 0), ("CCNR2", 0), ("CCNR1", 1)])
def test_renewal_goes_by_a_certified_class_before_an_estimated_year(run, certified, touched):
    vessel = replace(BARGE, emission_class=certified, estimated=frozenset({"engine_years"}))
    assert run(measure("engine_renewal"), [vessel], hour(3.5))[0].vessels_touched == touched


def test_an_scr_gains_nothing_at_low_load(run):
    [change] = run(measure("scr_retrofit"), [BARGE], hour(3.5), hour(2, 1), hour(0, 2, lock=True))
    assert change.by_place()["nox_kg"] == approx([-0.8 * NOX_KG_H, 0, 0], rel=1e-3)
    assert change.differences["co2_kg"] == 0


@pytest.mark.parametrize(("load_pct", "touched"), [(27, 1), (28, 0)])
def test_the_least_load_of_an_scr_can_be_set(run, load_pct, touched):
    [change] = run(measure("scr_retrofit", f"min_load_pct = {load_pct}"), [BARGE], hour(3.5))
    assert change.vessels_touched == touched


def test_an_scr_leaves_a_ships_generators_alone(run):
    # At full power the main engine emits 9.8 g/kWh. The thesis corrects only fuel for load.
    [change] = run(measure("scr_retrofit", "nox_reduction_pct = 50"), [SHIP], hour(12), hour(0))
    assert change.differences["nox_kg"] == approx(-0.5 * 2000 * 9.8e-3)


def test_zero_emission_at_locks_removes_the_wait_alone(run):
    [change] = run(measure("zero_emission_locks"), [SHIP], hour(5), hour(0, 1, lock=True), hour(0))
    assert change.by_place()["nox_kg"] == approx([0, -60 * 11.2e-3, 0])
    assert change.differences["hours"] == 0


def test_shore_power_stops_the_generators_at_berth(run):
    [change] = run(measure("shore_power"), [SHIP], hour(0), hour(0), hour(5), hour(0, lock=True))
    assert change.differences["energy_kwh"] == approx(-200)
    assert change.differences["co2_kg"] == approx(-200 * 0.185 * 3.206)


def test_zero_emission_tugs_leave_other_ships_as_they_are(run):
    hours = hour(0), hour(0, vessel=1), hour(5, vessel=1)
    [change] = run(measure("zero_emission_tugs"), [SHIP, TUG], *hours)
    assert change.inventory.totals()["nox_kg"] == approx(100 * 11.2e-3)
    assert change.inventory.totals()["hours"] == 3


def test_low_sulphur_fuel_turns_heavy_oil_into_distillate(run):
    heavy = replace(SHIP, fuel="HFO", sulphur_percent=0.5)
    [change] = run(measure("low_sulphur_fuel"), [heavy, BARGE], hour(0), hour(3.5, vessel=1))
    sulphur_kg = 18.5 * 0.001 - 19.5 * 0.005
    assert change.differences["sox_kg"] == approx(sulphur_kg * 2 * 0.97753)
    assert change.differences["pm10_kg"] == approx(0.1 * (0.18 - 1.369))
    assert change.vessels_touched == 1


@pytest.mark.parametrize(
    ("lines", "saved"),
    [
        (['sections = ["0"]'], [1, 0, 0]),
        (['sections = ["waal"]'], [0, 1, 1]),
        (["area = {south = 51, north = 53, west = 4, east = 6}"], [1, 1, 0]),
        (["area = {south = 51, north = 53, west = 6, east = -179}"], [0, 0, 1]),
        (['sections = ["Waal"]', "area = {south = 51, north = 53, west = 4, east = 6}"], [0, 1, 0]),
        (["area = {south = 50, north = 51, west = 4, east = 6}"], [0, 0, 0]),
        (['vessel_types = ["Motor Vessel"]'], [1, 1, 1]),
        (['vessel_types = ["inland"]'], [1, 1, 1]),
        (['vessel_types = ["pushed barges", "tug"]'], [0, 0, 0]),
    ],
)
def test_a_measure_can_be_confined(run, lines, saved):
    hours = [hour(3.5, place) for place in range(3)]
    [change] = run(measure("scr_retrofit", *lines), [BARGE], *hours)
    assert change.by_place()["nox_kg"] == approx(-0.8 * NOX_KG_H * np.array(saved), rel=1e-3)


def test_a_zone_holds_for_each_vessel_of_a_long_inventory(run, monkeypatch):
    monkeypatch.setattr(inventory, "BATCH_STEPS", 1)
    text = measure("shore_power", 'sections = ["Lek"]')
    [change] = run(text, [SHIP] * 3, hour(0, 1, 0), hour(0, 0, 1), hour(0, 2, 1), hour(0, 2, 2))
    assert change.by_vessel()["energy_kwh"] == approx([0, -100, 0])


def test_all_together_is_not_the_sum_of_each_alone(run):
    text = measure("speed_limit", "speed_kmh = 12.6") + measure("scr_retrofit")
    limit, scr, both = run(text, [BARGE], hour(7))
    assert limit.inventory.totals()["nox_kg"] == approx(2 * NOX_KG_H, rel=1e-3)
    assert scr.inventory.totals()["nox_kg"] == approx(0.2 * 1750 * 9.4e-3 * 0.97)
    assert both.inventory.totals()["nox_kg"] == approx(0.2 * 2 * NOX_KG_H, rel=1e-3)
    assert both.name == "All together"


def test_a_measure_that_touches_no_vessel_says_so(run):
    found = run(EXAMPLE.read_text(), [replace(BARGE, engine_years=((2021, 1.0),))], hour(3))
    assert len(found) == 8
    for change in found:
        assert "no vessel." in change.summary()["note"]
        assert not any(change.differences.values())


def test_traffic_without_vessels_has_no_percentages(run):
    *_, together = run(EXAMPLE.read_text(), [])
    assert set(together.percentages.values()) == {None}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"no \[\[measure\]\]"),
        (measure("sails"), r"measure\[1\].type .* allowed: 'speed_limit', "),
        (measure("speed_limit"), r"measure\[1\].speed_kmh is required; allowed: .* 6 up to 60"),
        (measure("shore_power", "speed_kmh = 9"), "speed_kmh is not a setting; allowed: name"),
        (measure("shore_power", "sections = []"), "sections: the list is empty"),
        (measure("shore_power", 'sections = ["Wall"]'), r"\[1\].sections: .* mean 'Waal'"),
        (measure("shore_power", 'vessel_types = ["tugs"]'), r"\[1\].vessel_types: .* mean 'tug'"),
        (measure("shore_power", "area = {south=1, north=2, west=5, east=4}"), "area: west must"),
        (measure("shore_power", "area = {south=2, north=1, west=4, east=5}"), "area: south must"),
        (measure("shore_power", 'name = "A"') * 2, r"measure\[2\].name: 'A' is taken"),
        (measure("shore_power") * 21, "up to 20"),
    ],
)
def test_a_slip_is_refused_with_file_and_key(run, text, message):
    with pytest.raises(InputError, match=rf"plan\.toml: .*{message}"):
        run(text, [BARGE], hour(3))

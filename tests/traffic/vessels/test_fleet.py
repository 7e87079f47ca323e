from collections import Counter

import numpy as np
import pytest

from wakemeter.core.errors import InputError
from wakemeter.traffic.activity import Declared
from wakemeter.traffic.ais import read_ais
from wakemeter.traffic.emissions import emissions
from wakemeter.traffic.vessels import inland
from wakemeter.traffic.vessels.fleet import estimate, kept_steps
from wakemeter.traffic.vessels.inland_tables import CLASSES
from wakemeter.traffic.vessels.register import read_register

M8 = Declared(244000001, eri_type=8010, length_m=110, beam_m=11.4, draught_m=0.3)


def one(said, *args, **options):
    (vessel,), _ = estimate([said], *args, **options)
    return vessel


def register(tmp_path, text):
    (tmp_path / "register.csv").write_text(text)
    return read_register(tmp_path / "register.csv")


@pytest.mark.parametrize("name", CLASSES)
def test_each_class_of_figure_f1_is_found_from_its_own_dimensions(name):
    row = CLASSES[name]
    assert inland.rws_class(row.group, row.length_m, row.beam_m) == name


@pytest.mark.parametrize(
    ("weight_class", "percent"),
    [("L1", (5.85, 17.80, 37.80)), ("L2", (6.43, 15.20, 41.70)), ("L3", (4.56, 17.03, 41.37))],
)
def test_engine_ages_match_segers_table_d1(weight_class, percent):
    years = inland.engine_years(weight_class, 2020)
    shares = [
        100 * sum(chance for year, chance in years if first <= year <= last)
        for first, last in ((1900, 1974), (1995, 2002), (2008, 2018))
    ]
    assert shares == pytest.approx(percent, abs=0.05)


def test_inland_draught_is_estimated_whatever_ais_says():
    loaded_m, unloaded_m = 1.8 + 1.7 * 0.65, 1.8 + 1.7 * 0.25
    vessel = one(M8)
    assert (vessel.rws_class, vessel.installed_power_kw) == ("M8", 1750)
    assert vessel.draught_m == pytest.approx(0.85 * loaded_m + 0.15 * unloaded_m)
    assert "draught_m" in vessel.estimated
    assert "length_m" not in vessel.estimated
    empty = Declared(1, eri_type=8010, length_m=110, beam_m=11.4, loaded=False)
    assert one(empty).draught_m == pytest.approx(unloaded_m)


def test_draws_repeat_and_follow_the_chances():
    fleet = [Declared(mmsi, eri_type=8010, length_m=110, beam_m=11.4) for mmsi in range(1000)]
    vessels, _ = estimate(fleet, seed=7)
    assert vessels[500] == one(fleet[500], seed=7)
    assert vessels[:20] != estimate(fleet[:20], seed=8)[0]
    assert np.mean([each.draught_m > 2.5 for each in vessels]) == pytest.approx(0.85, abs=0.04)
    ccnr2 = [2008 <= each.engine_years[0][0] <= 2018 for each in vessels]
    assert np.mean(ccnr2) == pytest.approx(0.4137, abs=0.05)


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({"ship_type": 70, "length_m": 86, "beam_m": 9.5}, "motor vessel"),
        ({"ship_type": 70, "length_m": 86, "beam_m": 12, "imo": 9000001}, "general cargo ship"),
        ({"ship_type": 70, "length_m": 334, "beam_m": 42}, "container ship"),
        ({"ship_type": 70, "length_m": 177, "beam_m": 28}, "bulk carrier"),
        ({"ship_type": 80, "length_m": 255, "imo": 9000001}, "oil tanker"),
        ({"ship_type": 31, "length_m": 30, "beam_m": 10}, "tug"),
        ({"ship_type": 31, "length_m": 190, "beam_m": 22.8}, "pushed barges"),
        ({"ship_type": 60, "length_m": 94, "beam_m": 21}, "passenger ship"),
        ({"ship_type": 37, "length_m": 50, "beam_m": 9}, "pleasure craft"),
        ({"ship_type": 60}, "no dimensions"),
        ({"ship_type": 30, "length_m": 20, "beam_m": 6}, "no method for its type"),
        ({"eri_type": 8010, "length_m": 30, "beam_m": 6}, "small inland craft (class M0)"),
        ({"ship_type": 52, "length_m": 20, "beam_m": 15}, "implausible dimensions"),
    ],
)
def test_who_gets_which_method(said, expected):
    vessels, left_out = estimate([Declared(1, **said)])
    assert (vessels[0].type if vessels else left_out[0].reason) == expected


def test_a_register_replaces_estimates_and_brings_a_vessel_back(tmp_path):
    known = register(
        tmp_path,
        "MMSI;Installed power (kW);engine_year;draught_m;length_m;type\n"
        "244000001;1200;2021;2,5;;\n5;;;;26;Passenger ship\n",
    )
    (barge, ferry), left_out = estimate([M8, Declared(5)], known)
    assert not left_out
    assert (barge.installed_power_kw, barge.draught_m) == (1200, 2.5)
    assert barge.engine_years == ((2021, 1.0),)
    assert not barge.estimated & {"installed_power_kw", "draught_m", "engine_years"}
    assert (ferry.kind, ferry.length_m) == ("seagoing", 26)


def test_renewal_leaves_a_registered_clean_engine_alone(tmp_path):
    vessel = one(M8, register(tmp_path, "mmsi,emission_class\n244000001,Stage V\n"))
    assert vessel.renewed(2022, built_before=2008) == vessel


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,length_m\nA,80\n", "mmsi"),
        ("mmsi,power\n1,800\n", "'power' is not one of"),
        ("mmsi,engine_year\n1,98\n", "line 2: engine_year must be from 1900"),
        ("mmsi,engine_year\n1,1998\n1,1999\n", "line 3: MMSI 1 is also in"),
        ("mmsi,engine_year\n2.44E+08,1998\n", "digits"),
        ("mmsi,kind,rws_class\n1,tug,M8\n", "disagree"),
        ("mmsi,emission_class\n244000001,TierII\n", "line 2: the vessel counts as inland"),
        ("mmsi,length_m,beam_m\n244000001,40,30\n", "line 2: length_m"),
    ],
)
def test_a_faulty_register_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        estimate([M8], register(tmp_path, text))


def test_new_york_harbour(recordings):
    declared, activity, _ = read_ais([recordings / "ais" / "noaa-nyharbor-1h.csv"])
    vessels, left_out = estimate(declared)
    steps = kept_steps(activity, len(declared), left_out)
    emitted = emissions(vessels, steps)
    assert len(vessels) >= 100
    assert Counter(vessel.type for vessel in vessels)["passenger ship"] >= 15
    assert set(steps.vessel) == set(range(len(vessels)))
    # Marine diesels burn 160 to 280 g/kWh, and each gram gives 3.2 g of CO2.
    assert np.all(emitted.co2_kg >= 0.16 * 3.2 * emitted.energy_kwh)
    assert np.all(emitted.co2_kg <= 0.28 * 3.2 * emitted.energy_kwh)


@pytest.mark.parametrize(("built_before", "renewed"), [(2007, False), (2008, True)])
def test_a_class_without_a_year_is_renewed_only_if_all_of_it_is_older(
    tmp_path, built_before, renewed
):
    vessel = one(M8, register(tmp_path, "mmsi,emission_class\n244000001,CCNR1\n"))
    assert "engine_years" in vessel.estimated
    assert vessel.renewed(2025, built_before).emission_class == (None if renewed else "CCNR1")

from datetime import datetime

import pytest

from tests.support.voyages import steady
from tests.support.voyages.steady import engine, running, settings
from wakemeter.config.loading import load
from wakemeter.config.onboard import VesselConfig
from wakemeter.replay.logs import Replay
from wakemeter.report.summary import summarise
from wakemeter.sim import Scenario, simulate, write_files

# At 10 % O2 and 200 g/kWh, 100 ppm is about 0.96 g/kWh. The CCNR2 limit at 1800 rpm is 7.05.
NORMAL, HIGH = running(), running(nox_tailpipe_ppm=1500)
IDLE = running(fuel_l_h=12, nox_tailpipe_ppm=1400, o2_tailpipe_pct=16)


def spells(*legs, **changes):
    measured = steady.samples(*((60 * minutes, values) for minutes, values in legs))
    summary = summarise(steady.record((settings(engine(**changes)), measured)))
    return [(found["start"][11:16], found["end"][11:16]) for found in summary["findings"]]


@pytest.mark.parametrize(
    ("legs", "expected"),
    [
        ([(10, NORMAL), (20, HIGH), (10, NORMAL)], [("06:10", "06:30")]),
        ([(10, NORMAL), (8, HIGH), (10, NORMAL)], []),
        ([(6, HIGH), (2, NORMAL), (6, HIGH)], [("06:00", "06:14")]),
        ([(15, HIGH), (30, IDLE), (15, HIGH)], [("06:00", "07:00")]),
        ([(15, HIGH), (60, NORMAL), (15, HIGH)], [("06:00", "06:15"), ("07:15", "07:30")]),
        ([(15, HIGH), (90, {}), (15, HIGH)], [("06:00", "08:00")]),
        ([(1, HIGH), (4, NORMAL)] * 12, []),
        ([(30, IDLE)], []),
        ([(30, HIGH | {"main.coolant_temp_c": 40})], []),
    ],
)
def test_only_lasting_spells_of_warm_running_under_load(legs, expected):
    assert spells(*legs) == expected


def test_an_scr_is_held_to_what_it_should_achieve_once_hot():
    assert spells((20, NORMAL), aftertreatment="scr") == [("06:00", "06:20")]
    assert spells((20, running(nox_tailpipe_ppm=200)), aftertreatment="scr") == []
    assert spells((20, running(scr_inlet_temp_c=210)), aftertreatment="scr") == []
    assert spells((20, NORMAL), emission_class="StageV") == [("06:00", "06:20")]


def test_no_limit_is_guessed():
    assert spells((20, HIGH), emission_class=None) == []


@pytest.mark.parametrize(
    "scenario",
    [Scenario(), Scenario(route_km=8, scr_failure=False), Scenario(route_km=8, scr=False)],
)
def test_the_simulated_scr_failure_and_nothing_else_is_found(scenario, tmp_path):
    voyage = simulate(scenario)
    files = write_files(voyage, tmp_path)
    with Replay([files.can_log, files.nmea_log], load(VesselConfig, files.config).shared()) as run:
        summary = summarise(run.record())
    found = [
        datetime.fromisoformat(finding[edge]).timestamp() - voyage.start_s
        for finding in summary["findings"]
        for edge in ("start", "end")
    ]
    failures = voyage.truth.events_of("scr_failure")
    assert len(failures) == (scenario == Scenario())
    assert found == pytest.approx([s for e in failures for s in (e.first_s, e.last_s)], abs=120)

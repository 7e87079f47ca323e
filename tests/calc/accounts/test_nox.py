"""NOx where its sensor gave none, on made-up voyages whose truth is added up apart."""

import numpy as np
import pytest

from tests.support.voyages.untidy import MAIN, Voyage
from wakemeter.report.summary import summarise

UP = {"kmh": -10, "main": 170}
SCR = MAIN | {"aftertreatment": "scr"}
SENSOR = {"hide": ["main.nox_tailpipe_ppm", "main.o2_tailpipe_pct"]}


def test_a_silent_sensor_is_filled_by_the_litre(check, gaps):
    voyage = Voyage().leg(1, **UP).leg(2, -12, main=250, **SENSOR).leg(0.5, **UP)
    assert gaps(check(voyage, nox_kg=0.02), "nox_kg") == [("main", "sensor_silent", "behaviour")]


def test_a_catalyst_that_fails_while_the_fuel_rate_is_missing_still_shows(check):
    voyage = Voyage(SCR).leg(2, **UP, nox_g_kg=6).leg(1, **UP, hide=["main.fuel_l_h"])
    check(voyage.leg(1, **UP, nox_g_kg=6), nox_kg=0.01)


def test_a_cold_start_emits_as_the_engine_does_before_its_catalyst(check, gaps):
    voyage = Voyage(SCR).leg(6, main=0).leg(0.2, **UP, **SENSOR).leg(1.5, **UP, nox_g_kg=6)
    assert gaps(check(voyage, nox_kg=0.2), "nox_kg") == [("main", "sensor_silent", "model")]


def test_a_sensor_at_its_ceiling_gives_only_the_least(check, gaps):
    clipped = {"main.nox_tailpipe_ppm": lambda ppm: np.minimum(ppm, 1000)}
    voyage = Voyage().leg(1, **UP, says=clipped).leg(1, -12, main=250, nox_g_kg=70, says=clipped)
    summary = check(voyage, nox_kg=0.1)
    assert gaps(summary, "nox_kg") == [("main", "sensor_ceiling", "behaviour")]


def test_without_a_sensor_the_class_gives_a_modelled_figure():
    summary = summarise(Voyage().leg(1, **UP, **SENSOR).record())
    figure = summary["estimate"]["nox_kg"]
    # CCNR2 engines: about 7 g/kWh at 200 g/kWh of fuel.
    assert figure["value"] == pytest.approx(170 * 0.835 * 7 / 200, rel=0.1)
    assert (figure["measured_share"], summary["totals"]["nox_kg"]) == (0, None)


def test_with_neither_a_sensor_nor_a_class_there_is_no_figure():
    voyage = Voyage({"name": "main", "rated_power_kw": 1500}).leg(1, **UP, **SENSOR)
    assert summarise(voyage.record())["estimate"]["nox_kg"] is None


def test_a_sensor_that_sticks_is_set_aside(check, gaps):
    voyage = Voyage().leg(2, **UP).leg(4, **UP, says={"main.nox_tailpipe_ppm": 275})
    summary = check(voyage.leg(2, **UP), nox_kg=0.03)
    assert gaps(summary, "nox_kg") == [("main", "contradicted", "behaviour")]

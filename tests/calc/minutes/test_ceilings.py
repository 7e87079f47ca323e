import numpy as np
import pytest

from tests.support.voyages.samples import compute, settings
from wakemeter.calc.minutes.ceilings import at_ceiling, ceiling_ppm
from wakemeter.calc.minutes.rollup import rollup

NOX, SECOND = "main.nox_tailpipe_ppm", np.arange(3600)
NOISE = np.random.default_rng(3).normal(0, 1, (2, 3600))
HARD = (SECOND >= 1200) & (SECOND < 1800)
FUEL_L_H = np.where(HARD, 250, 120) * (1 + 0.03 * np.sin(SECOND / 97))
TRUE_PPM = np.where(HARD, 1900, 1100) + 15 * NOISE[0]
LIVE_O2_PCT = 10 + 0.05 * NOISE[1]


def minutes(ppm, o2_pct=LIVE_O2_PCT, fuel_l_h=FUEL_L_H, **engine):
    signals = {"fuel_l_h": fuel_l_h, "nox_tailpipe_ppm": ppm, "o2_tailpipe_pct": o2_pct}
    return rollup(compute(settings(engine), 3600, main=signals))


def test_the_clipped_minutes_are_found_with_the_calibrated_value():
    sums = minutes(np.minimum(TRUE_PPM, 1500), sensors={"nox_tailpipe_ppm": {"gain": 1.1}})
    assert np.flatnonzero(at_ceiling(sums, NOX)).tolist() == list(range(20, 30))
    assert ceiling_ppm(sums, NOX) == pytest.approx(1650)


def test_a_sensor_that_never_leaves_its_ceiling():
    assert at_ceiling(minutes(1500), NOX).all()


@pytest.mark.parametrize(
    "signals",
    [
        {"ppm": TRUE_PPM},
        {"ppm": 1500, "o2_pct": 10},
        {"ppm": 700},
        {"ppm": np.where(HARD, 1500, 900), "o2_pct": np.where(HARD, 8, 11)},
        {"ppm": np.minimum(TRUE_PPM, 1500), "o2_pct": 10, "fuel_l_h": 120},
        {"ppm": np.nan},
    ],
)
def test_live_and_made_up_signals_have_none(signals):
    assert not at_ceiling(minutes(**signals), NOX).any()

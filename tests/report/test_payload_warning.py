import pytest

from tests.support.voyages import steady
from tests.support.voyages.steady import MOORED, START_S, UPSTREAM, running, settings
from wakemeter.report.summary import summarise

SAILING = UPSTREAM | running()
IDLING = MOORED | running(speed_rpm=600, fuel_l_h=12, o2_tailpipe_pct=17)


@pytest.mark.parametrize(
    ("legs", "leaves_out_half"),
    [
        ([(2000, SAILING), (None, SAILING)], True),
        ([(None, SAILING), (2000, SAILING)], True),
        ([(2000, SAILING), (0, SAILING)], False),
        ([(2000, SAILING), (None, IDLING)], False),
    ],
)
def test_sailing_with_unknown_cargo_is_named(legs, leaves_out_half):
    parts = [
        (
            settings(vessel=steady.HULL | {"payload_t": payload_t}),
            steady.samples((600, leg), start_s=START_S + 7200 * number),
        )
        for number, (payload_t, leg) in enumerate(legs)
    ]
    said = [w for w in summarise(steady.record(*parts))["warnings"] if "tonne-kilometre" in w]
    assert ["for 50 % of the CO2" in warning for warning in said] == [True] * leaves_out_half

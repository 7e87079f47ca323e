import numpy as np
import pytest

from wakemeter.calc.rse.working_minutes import working_minutes

# One letter a minute: Work with a hot exhaust, work with a cool one, idle, Cold coolant, stopped.
CASES = {
    "a short pause is work": ("WWWiWWW", "1111111"),
    "a pause starts with two minutes of work": ("WWWiiiiWW", "111110011"),
    "a short burst is not work": ("WWiiiiWiiiiWW", "1111000000011"),
    "after a long pause, until hot": ("WW" + "i" * 11 + "wwWw", "1111" + "0" * 11 + "11"),
    "or for four minutes": ("WW" + "i" * 11 + "wwwwww", "1111" + "0" * 13 + "11"),
    "ten minutes are not long": ("WW" + "i" * 10 + "www", "1111" + "0" * 8 + "111"),
    "a stop is a pause": ("WW" + "." * 5000 + "wwwwww", "11000011"),
    "a cold start": ("CCCWWCW", "0001111"),
    "ends after twenty minutes": ("C" * 23, "0" * 20 + "111"),
}  # fmt: skip


@pytest.mark.parametrize(("log", "expected"), CASES.values(), ids=CASES)
def test_rules(log, expected):
    letters = np.array(list(log))
    minute = np.flatnonzero(letters != ".")
    ran = letters[minute]
    worked, exhaust_c = 1.0 * (ran != "i"), np.where(np.isin(ran, ["W", "C"]), 250, 249)
    working = working_minutes(minute, worked, ran == "C", exhaust_c)
    assert "".join(str(int(flag)) for flag in working) == expected


@pytest.mark.parametrize(("edge", "bridged"), [(0.6, False), (0.9, True)])
def test_a_pause_is_timed_to_the_second(edge, bridged):
    # A burst of one minute. The pause before it lasts 156 s or 102 s.
    worked = np.array([1, 1, 1, edge, 0, edge - 0.5, edge + 0.1, 0, 0, 0, 0])
    working = working_minutes(np.arange(11), worked, np.zeros(11, bool), np.full(11, 300))
    assert working[6] == bridged

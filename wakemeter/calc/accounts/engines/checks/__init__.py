"""Sets aside what an engine's instruments say where the other evidence does not allow it.

Seconds that contradict themselves, such as no fuel at speed, never reach the sums. What is left
for these checks takes minutes to show. All thresholds are our own, and far beyond sensor error.
"""

from collections.abc import Sequence

from wakemeter.calc.accounts.engines.checks.frozen import without_frozen
from wakemeter.calc.accounts.engines.checks.sources import cross_checked
from wakemeter.calc.accounts.engines.checks.stops import without_false_stops
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.core.arrays import Floats


def believed(engines: Sequence[Heard], speed_kmh: Floats) -> list[Heard]:
    checked = [cross_checked(without_frozen(heard, speed_kmh), speed_kmh) for heard in engines]
    return without_false_stops(checked, speed_kmh)

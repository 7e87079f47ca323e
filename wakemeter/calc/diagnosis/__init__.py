"""Fault diagnosis: minute sums to findings, the same in a replay and ashore.

Methods and thresholds are our own, and were tried on simulated vessels only.
"""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from wakemeter.calc.diagnosis import fuel, gases, idling, resistance, silent_sensors, twins
from wakemeter.calc.diagnosis.finding import CAUSES, Finding
from wakemeter.calc.diagnosis.merge import merged
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings

if TYPE_CHECKING:
    from wakemeter.calc.fit import Fit

__all__ = ["CAUSES", "Finding", "diagnose"]

Check = Callable[[Sums, Settings, "Fit | None"], Iterable[Finding]]

# Each check gets the rows as they are stored: a minute has one for each sailing condition.
CHECKS: tuple[Check, ...] = (
    fuel.check,
    twins.check,
    idling.check,
    silent_sensors.check,
    gases.check,
    resistance.check,
)


def diagnose(minutes: Sums, settings: Settings, fit: "Fit | None" = None) -> list[Finding]:
    """One finding for each fault, the earliest first."""
    return merged(finding for check in CHECKS for finding in check(minutes, settings, fit))

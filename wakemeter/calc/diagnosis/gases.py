"""Runs the exhaust checks in order, so that an implausible reading raises no further alarm."""

from collections.abc import Iterator

from wakemeter.calc.diagnosis.drift import nox_drift, o2_drift
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.gas_sensors import GasSensors
from wakemeter.calc.diagnosis.nox import elevated_nox
from wakemeter.calc.minutes.rollup import READINGS
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    for engine in settings.measured_engines:
        exhaust = Exhaust(minutes, engine)
        if not any(map(exhaust.has, READINGS)):
            continue
        sensors = GasSensors(exhaust)
        yield from sensors.findings
        for finding in list(o2_drift(exhaust, sensors.trusted)):
            sensors.trusted[str(finding.evidence["signal"])] &= ~exhaust.during([finding])
            yield finding
        elevated = list(elevated_nox(exhaust, sensors.trusted))
        yield from elevated
        yield from nox_drift(exhaust, sensors.trusted, exhaust.during(elevated))

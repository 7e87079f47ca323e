"""The checks of the exhaust, in order: a reading that cannot be believed raises no other alarm."""

from collections.abc import Iterator

from wakemeter.calc.diagnosis.drift import drift
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.gas_sensors import GasSensors
from wakemeter.calc.diagnosis.nox import elevated_nox
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    for engine in settings.measured_engines:
        exhaust = Exhaust(minutes, engine)
        sensors = GasSensors(exhaust)
        yield from sensors.findings
        yield from elevated_nox(exhaust, sensors.sound)
        yield from drift(exhaust, sensors.sound)

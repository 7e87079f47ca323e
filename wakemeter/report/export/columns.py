"""The results of a second that leave Wakemeter. The CSV export and InfluxDB share these names."""

from wakemeter.calc.seconds.engine import EngineResults
from wakemeter.calc.seconds.results import Results
from wakemeter.core.arrays import Floats, where_known
from wakemeter.core.quantities import Quantity, Subject, about

VESSEL_COLUMNS = about(Subject.MOTION, Subject.ALL_ENGINES, Subject.PREDICTION)
ENGINE_COLUMNS = about(Subject.ENGINE, Subject.ALL_ENGINES)

_LARGEST = 1e12  # only the model reaches this, on its way to infinity at the critical speed


def vessel_values(results: Results, column: Quantity) -> Floats:
    return _writable(results.of_vessel(column))


def engine_values(own: EngineResults, column: Quantity) -> Floats:
    return _writable(getattr(own, column.name))


def _writable(values: Floats) -> Floats:
    return where_known(abs(values) < _LARGEST, values)

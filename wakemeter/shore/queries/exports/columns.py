"""What rows by period and rows by trip share."""

from wakemeter.calc.record import Record
from wakemeter.core.quantities import AMOUNTS, VESSEL_AMOUNTS
from wakemeter.core.signals import engine_column
from wakemeter.report import figures

_OWN_SENSOR = [amount.name for amount, flow in AMOUNTS.items() if flow.own_sensor]


def unmeasured(whole: Record) -> set[str]:
    """Columns to leave empty, as the zeros of a stopped engine would add up to no NOx at all."""
    columns, totals = set(), figures.totals(whole.sums, whole.engines)
    for name in _OWN_SENSOR:
        never = {
            engine_column(engine.name, ("twin_" if engine.twin_of else "") + name)
            for engine in whole.engines
            if not figures.EngineSums(whole.sums, engine).seconds(name)
        }
        columns |= never
        if len(never) == len(whole.engines):
            columns.add(name)
    return columns | {name for name in VESSEL_AMOUNTS if totals[name] is None}

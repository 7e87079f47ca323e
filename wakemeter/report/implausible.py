"""Warnings of readings that the other evidence does not allow, and what became of them."""

from collections.abc import Iterator

from wakemeter.calc.diagnosis.fuel_cross_checks import CROSS_CHECKS
from wakemeter.calc.minutes.ceilings import at_ceiling, ceiling_ppm
from wakemeter.calc.minutes.distributions import Distributions
from wakemeter.calc.record import Record
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Engine
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure
from wakemeter.core.signals import engine_column
from wakemeter.core.times import MINUTE_S, duration
from wakemeter.report.figures import EngineSums

# Own choices. Engines are tested at 110 %, and power from fuel may be a tenth off.
OVERLOAD = 1.25
_OVERLOAD_S = 5 * MINUTE_S


def implausible(record: Record) -> Iterator[Caveat]:
    for engine in record.engines:
        if not engine.twin_of:
            yield from _set_aside(EngineSums(record.sums, engine))
            yield from _ceilings(record.minutes, engine)
            yield from _overload(record.distributions, engine)
    if seconds := record.sums.weight("placeholders"):
        yield Caveat(
            f"For {duration(seconds)} the position was 0, 0 or leapt across the map, as when a "
            "logger writes zero for no value. It was not used, nor was a speed of 0 beside it.",
            Figure.DISTANCE,
        )


def _set_aside(own: EngineSums) -> Iterator[Caveat]:
    engine = f"Engine {own.engine.name!r}"
    for source in FuelSource:
        if seconds := own.seconds(f"passed_over_{source.key}"):
            yield Caveat(
                f"{engine}: {CROSS_CHECKS[source.key].wording} gave next to no fuel for "
                f"{duration(seconds)} while the engine ran, and was set aside. The next source "
                "counts for that time; without one, its fuel was not measured.",
                *FROM_FUEL,
            )
    if seconds := own.seconds("placeholders"):
        yield Caveat(
            f"{engine}: O2 or NOx read exactly zero for {duration(seconds)} of running, as when a "
            "logger writes zero for no value. Those readings were not used.",
            Figure.NOX,
        )


def _ceilings(minutes: Sums, engine: Engine) -> Iterator[Caveat]:
    for place, signal, touched in (
        ("tailpipe", "nox_tailpipe_ppm", [Figure.NOX]),
        ("engine-out", "nox_engine_out_ppm", []),
    ):
        column = engine_column(engine.name, signal)
        if (top_ppm := ceiling_ppm(minutes, column)) is not None:
            seconds = minutes.pair(column)[1] @ at_ceiling(minutes, column)
            yield Caveat(
                f"Engine {engine.name!r}: the {place} NOx sensor sat at its ceiling of "
                f"{top_ppm:.0f} ppm for {duration(seconds)}, so the NOx measured then is too low. "
                "It needs a wider range.",
                *touched,
            )


def _overload(spread: Distributions, engine: Engine) -> Iterator[Caveat]:
    loads = spread.histogram(engine_column(engine.name, "load"))
    total, seconds = loads.between(OVERLOAD, float("inf"))
    # A short log may be all overload.
    if seconds > 0 and seconds >= min(_OVERLOAD_S, loads.weight.sum() / 2):
        yield Caveat(
            f"Engine {engine.name!r} burnt the fuel of {100 * total / seconds:.0f} % of its rating "
            f"for {duration(seconds)}, which no engine does. Check rated_power_kw, and else the "
            "unit and gain of its fuel rate.",
            *FROM_FUEL,
        )

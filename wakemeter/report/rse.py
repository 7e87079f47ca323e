"""One engine's Real Sailing Emissions: by load, weighted as a test cycle, and in windows."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wakemeter.calc import eras
from wakemeter.calc.record import Record
from wakemeter.calc.rse import cycles
from wakemeter.calc.rse.cycles import CycleValue
from wakemeter.calc.rse.windows import Minutes, Windows, reference_of, windows
from wakemeter.calc.rse.working_minutes import working_minutes
from wakemeter.calc.seconds.modelled_nox import emission_class
from wakemeter.calc.sums import Sums, add_rows
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Floats
from wakemeter.core.caveats import Caveat, Figure
from wakemeter.core.signals import engine_column
from wakemeter.core.times import MINUTE_S, iso
from wakemeter.model.limits import nox_limit_g_kwh

_RATIOS = ("g_per_kwh", "g_per_kg_co2")
_HC_INCLUDED_BELOW_KW = 130  # in Stage V


@dataclass(frozen=True)
class Limit:
    emission_class: str
    g_per_kwh: float
    assumed: bool  # the class is that of the build year
    includes_hc: bool  # the limit is on HC + NOx, so a factor of NOx alone reads low


@dataclass(frozen=True)
class LoadRow:
    from_pct: float
    to_pct: float | None  # None for the last, which is open
    seconds: float  # with NOx measured, at the tailpipe or else engine-out
    nox_g_per_kwh: float | None
    nox_g_per_kg_co2: float | None
    nox_engine_out_g_per_kwh: float | None
    nox_engine_out_g_per_kg_co2: float | None


@dataclass(frozen=True)
class Assessment:
    """`dataclasses.asdict` gives strict JSON. Cycle, windows and factors are of the tailpipe."""

    limit: Limit | None
    by_load: tuple[LoadRow, ...] = ()
    cycle: CycleValue | None = None
    cycle_engine_out: CycleValue | None = None
    cycle_factor: float | None = None
    work_windows: Windows | None = None
    co2_windows: Windows | None = None
    reason: str | None = None  # why there is no cycle and there are no windows


def by_era(record: Record, name: str) -> list[tuple[Record, Engine]]:
    """Each engine that has had this name, with the part of the record in which it was aboard."""
    found = eras.of_engine(record.dated_history, name)
    if len(found) == 1:
        return [(record, found[0].engine(name))]
    return [(_during(record, era), era.engine(name)) for era in found]


def _during(record: Record, era: eras.Era) -> Record:
    series = None if record.series is None else era.cut(record.series)
    spread = record.distributions.during(era.holds)
    return replace(
        record,
        history=(era.settings,),
        changes_s=(),
        sums=era.cut(record.sums),
        series=series,
        distributions=spread,
    )


def replacements(record: Record) -> Iterator[Caveat]:
    """A warning for each engine whose particulars change in the period."""
    for name in (engine.name for engine in record.engines if engine.twin_of is None):
        found = eras.of_engine(record.dated_history, name)
        if times_s := sorted(era.since_s for era in found)[1:]:
            yield Caveat(
                f"Engine {name!r} has other particulars from {' and '.join(map(iso, times_s))}. "
                "Each part of the period is judged by the engine that was there; "
                "the totals and the emissions per kWh are of all together.",
                Figure.NOX,
            )


def assess(record: Record, engine: Engine) -> Assessment:
    """Of a record that holds one engine of that name, as `by_era` gives it."""
    limit, rated_kw = limit_of(engine), engine.rated_power_kw
    if rated_kw is None:
        return Assessment(limit, reason="The load is unknown without rated_power_kw.")
    tailpipe, engine_out = _ByLoad(record, engine, "nox"), _ByLoad(record, engine, "nox_engine_out")
    rows = tuple(_load_rows(tailpipe, engine_out))
    if not rows:
        return Assessment(limit, reason="No NOx was measured while the engine ran.")
    name = cycles.cycle_of(engine)
    cycle = tailpipe.cycle(name)
    g_per_kwh = cycle.nox_g_per_kwh if cycle else None
    by_work, by_co2 = moving_windows(record.minutes, engine, limit) or (None, None)
    return Assessment(
        limit=limit,
        by_load=rows,
        cycle=cycle,
        cycle_engine_out=engine_out.cycle(name),
        cycle_factor=g_per_kwh / limit.g_per_kwh if limit and g_per_kwh is not None else None,
        work_windows=by_work,
        co2_windows=by_co2,
        reason=None if cycle else "NOx was measured engine-out only, and not at the tailpipe.",
    )


class _ByLoad:
    """The sums of one NOx sensor, between two loads in per cent."""

    def __init__(self, record: Record, engine: Engine, sensor: str) -> None:
        self._histograms = {
            unit: record.distributions.histogram(engine_column(engine.name, f"{sensor}_{unit}"))
            for unit in ("g_h", *_RATIOS)
        }

    def seconds(self, low_pct: float, high_pct: float) -> float:
        return self._histograms["g_h"].between(low_pct / 100, high_pct / 100)[1]

    def ratio(self, unit: str, low_pct: float, high_pct: float) -> float | None:
        total, weight = self._histograms[unit].between(low_pct / 100, high_pct / 100)
        return total / weight if weight > 0 else None

    def cycle(self, name: str) -> CycleValue | None:
        if not self.seconds(0, math.inf):
            return None
        sailed = {}
        for load_pct in cycles.WEIGHTS_PCT[name]:
            near = load_pct - cycles.TOLERANCE_PCT, load_pct + cycles.TOLERANCE_PCT
            sailed[load_pct] = cycles.Sailed(self.seconds(*near), self.ratio("g_per_kwh", *near))
        return cycles.weighted(name, sailed)


def _load_rows(*sensors: _ByLoad) -> Iterator[LoadRow]:
    for low, high in itertools.pairwise([*range(0, 101, 10), math.inf]):
        if seconds := next(filter(None, (each.seconds(low, high) for each in sensors)), 0):
            ratios = (each.ratio(unit, low, high) for each in sensors for unit in _RATIOS)
            yield LoadRow(low, high if high < math.inf else None, seconds, *ratios)


def moving_windows(
    minutes: Sums, engine: Engine, limit: Limit | None
) -> tuple[Windows, Windows] | None:
    """By work and by CO2 mass. None without a rated power or a second of tailpipe NOx."""

    def rows(name: str) -> Floats:
        return minutes.pair(engine_column(engine.name, name))

    if engine.rated_power_kw is None or not rows("window_nox_g")[1].any():
        return None
    ran = np.flatnonzero(rows("working")[1])
    minute = minutes.first_s[ran] // MINUTE_S
    begins = np.append(True, minute[1:] != minute[:-1])  # a minute has a row for each condition
    minute, row = minute[begins], np.cumsum(begins) - 1

    def pair(name: str) -> Floats:
        return add_rows(row, len(minute), *rows(name).take(ran, axis=1))

    def mean(name: str) -> Floats:
        total, seconds = pair(name)
        means: Floats = total / np.where(seconds > 0, seconds, np.nan)
        return means

    worked = pair("working")[0] / MINUTE_S
    working = working_minutes(minute, worked, mean("warm") < 0.5, mean("exhaust_temp_c"))
    nox_g, seconds = pair("window_nox_g")
    measured = seconds > 0
    reference = reference_of(engine, engine.rated_power_kw, cycles.cycle_of(engine))
    allowed_g = limit.g_per_kwh * reference.work_kwh if limit else None

    def filled_by(name: str, amount: float) -> Windows:
        series = Minutes(seconds[measured], nox_g[measured], pair(name)[0][measured])
        return windows(series, working[measured], amount, reference.longest_s, allowed_g)

    by_work = filled_by("window_energy_kwh", reference.work_kwh)
    return by_work, filled_by("window_co2_kg", reference.co2_kg)


def limit_of(engine: Engine) -> Limit | None:
    name, rated_kw = emission_class(engine), engine.rated_power_kw
    if name is None or rated_kw is None:
        return None
    g_per_kwh = nox_limit_g_kwh(name, rated_kw, engine.rated_speed_rpm)
    includes_hc = name == "StageIIIA" or (name == "StageV" and rated_kw < _HC_INCLUDED_BELOW_KW)
    return Limit(name, g_per_kwh, not engine.emission_class, includes_hc) if g_per_kwh else None

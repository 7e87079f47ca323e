"""The fuel calibration that follows from the bunkers, where the evidence supports one.

A wrong gain errs by the same share in every interval; a lost delivery note or a theft does not.
All thresholds are our own.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts import Books, Estimate
from wakemeter.calc.bunkers.reconciliation import Balance, balance
from wakemeter.calc.history import History
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.sums import Sums
from wakemeter.config.entries import Calibration
from wakemeter.config.settings import Engine, Sensor
from wakemeter.core.arrays import Floats, Ints
from wakemeter.core.signals import engine_column

FACTORS = 0.8, 1.25  # beyond these, something is broken or missing
WIDEST_ERROR = 0.04  # of the factor; a wider one would be no better than the sensor
LEAST_MEASURED = 0.8
_IN_USE = 0.05  # of an engine's litres
_STRAY = 1.8  # times a 95 % error, as many intervals are tried
_BY_LOAD = 0.01  # what a sensor's error may vary between intervals
_SIGNALS = {
    FuelSource.METER: ("fuel_supply_l_h", "fuel_return_l_h"),
    FuelSource.ENGINE: ("fuel_l_h",),
    FuelSource.AIR_FLOW: ("intake_air_kg_h",),
}


class UnsupportedError(Exception):
    """Its text says why the evidence supports no calibration."""


class Factor(NamedTuple):
    """What every litre of the accounts is to be multiplied by."""

    value: float
    error: float
    evidence: Balance


def factor(parts: Sequence[Balance], books: Books) -> Factor:
    """From the latest intervals that agree on one. Raises UnsupportedError."""
    if not (compared := [part for part in parts if part.accounts.supported]):
        raise UnsupportedError("nothing has been compared yet")
    agreeing = _agreeing(compared)
    whole = balance([part.intervals[0] for part in agreeing], books)
    if len(whole.intervals) == 1 < len(compared):
        raise UnsupportedError(
            "the latest interval disagrees with those before it, and one interval cannot tell a "
            "sensor that changed from a single event; see what the next one shows"
        )
    if whole.accounts.value <= 0:
        raise UnsupportedError("the accounts have no fuel in that time")
    value = whole.used_l / whole.accounts.value
    error = math.hypot(whole.error_l, _gaps_l(whole.accounts)) / whole.accounts.value
    if abs(value - 1) <= error:
        since = " in the latest intervals" * (len(whole.intervals) < len(compared))
        raise UnsupportedError(f"the bunkers show no error of the sensors{since}")
    side = math.copysign(1, value - 1)
    odd_l = max(side * (part.used_l - value * part.accounts.value) for part in agreeing)
    if abs(value - 1) - odd_l / whole.accounts.value <= error:
        raise UnsupportedError("the difference rests on one interval, and may be a single event")
    if not FACTORS[0] <= value <= FACTORS[1]:
        raise UnsupportedError("the difference is too large for a sensor's gain; find its cause")
    if error > WIDEST_ERROR:
        raise UnsupportedError(
            f"the comparison is only good to ±{100 * error:.0f} %; "
            "it takes a longer run, or fewer gaps in the measurements"
        )
    return Factor(round(value, 4), error, whole)


def calibrations(
    found: Factor, books: Books, sums: Sums, history: History, stored: Sequence[Calibration]
) -> list[Calibration]:
    """The factor on top of each gain and offset in force. Raises UnsupportedError.

    `sums` is of the evidence's period, and `history` runs on to the present.
    """
    start_s, end_s = found.evidence.span
    books, note = books.between(start_s, end_s), f"From the bunkers: × {found.value:g}"
    records = []
    for engine in books.history.engines:
        burnt = books.fuel_l(engine.name)
        # An unmeasured twin follows its sibling.
        if engine.twin_of or burnt.high <= 0.01 * found.evidence.used_l:
            continue
        if not burnt.supported or burnt.measured_share < LEAST_MEASURED:
            raise UnsupportedError(
                f"under {100 * LEAST_MEASURED:.0f} % of the fuel of engine {engine.name} was "
                "measured, so the difference may lie in the estimates"
            )
        for signal in _signals_in_use(engine, sums):
            own = [old for old in stored if old.column == engine_column(engine.name, signal)]
            for from_s, to_s, sensor in _in_force(
                history, engine.name, signal, own, start_s, end_s
            ):
                gain, offset = (round(found.value * x, 6) for x in (sensor.gain, sensor.offset))
                fields = {"gain": gain, "offset": offset, "start_s": from_s, "end_s": to_s}
                records.append(
                    Calibration.checked(engine=engine.name, signal=signal, note=note, **fields)
                )
    if not records:
        raise UnsupportedError("no engine's fuel was measured")
    return records


def _gaps_l(accounts: Estimate) -> float:
    """Its error without that of the sensors, which is what is being measured."""
    return max(accounts.below, accounts.above + accounts.unknown)


def _agreeing(parts: Sequence[Balance]) -> Sequence[Balance]:
    """Drops what lies before the sharpest break, until no break and no odd interval is left."""
    while (count := len(parts)) > 1:
        cuts = np.arange(1, count)
        before, after = _runs(parts, 0 * cuts, cuts), _runs(parts, cuts, 0 * cuts + count)
        last, following = _runs(parts, cuts - 1, cuts), _runs(parts, cuts, cuts + 1)
        pairs = (before, after), (last, after), (before, following)
        apart = np.max([_apart(*pair) for pair in pairs], axis=0)
        if apart.max() <= _STRAY:
            break
        parts = parts[int(cuts[apart.argmax()]) :]
    return parts


def _runs(parts: Sequence[Balance], firsts: Ints, stops: Ints) -> Floats:
    """For each run of intervals: litres by the bunkers, by the accounts, and the error between.

    What errs alike in every interval, such as the supplier's meter, is left out.
    """
    columns = [
        (0.0, 0.0, 0.0),
        *((p.used_l, p.accounts.value, _gaps_l(p.accounts) ** 2) for p in parts),
    ]
    sums = np.cumsum(columns, axis=0)
    used_l, burnt_l, gaps_l2 = (sums[stops] - sums[firsts]).T
    opening_l, closing_l = np.array([part.end_errors_l for part in parts]).T
    error_l2 = opening_l[firsts] ** 2 + closing_l[stops - 1] ** 2 + (_BY_LOAD * burnt_l) ** 2
    return np.array([used_l, burnt_l, np.sqrt(error_l2 + gaps_l2)])


def _apart(one: Floats, other: Floats) -> Floats:
    """How far their factors differ, in errors. Multiplied out, as either may have burnt nothing."""
    (used_l, burnt_l, error_l), (other_used_l, other_burnt_l, other_error_l) = one, other
    error = np.hypot(error_l * other_burnt_l, other_error_l * burnt_l)
    apart: Floats = np.abs(used_l * other_burnt_l - other_used_l * burnt_l) / np.maximum(error, 1)
    return apart


def _signals_in_use(engine: Engine, sums: Sums) -> Iterator[str]:
    litres = {
        source: sums.total(engine_column(engine.name, f"fuel_from_{source.key}_l"))
        for source in FuelSource
    }
    in_use = [source for source in FuelSource if litres[source] > _IN_USE * sum(litres.values())]
    if not in_use or FuelSource.MANIFOLD in in_use:
        raise UnsupportedError(f"engine {engine.name} has no fuel rate that could be calibrated")
    for source in in_use:
        alone = source == FuelSource.METER and engine.fuel_meter == "net"
        yield from _SIGNALS[source][: 1 if alone else None]


def _in_force(
    history: History,
    engine: str,
    signal: str,
    stored: Sequence[Calibration],
    start_s: int,
    end_s: int,
) -> Iterator[tuple[int, int | None, Sensor]]:
    """Each gain of the period. The last holds until one that the bunkers have not checked."""
    ends_s = {old.start_s: old.end_s for old in stored}  # one that is replaced keeps its end
    edges_s = {edge_s for old in stored for edge_s in (old.start_s, old.end_s) if edge_s}
    changes: list[tuple[int, Sensor]] = []
    for since_s in sorted(s for s in {start_s, *history.changes_s, *edges_s} if s >= start_s):
        [(_, _, settings)] = history.periods(since_s, since_s + 1)
        given = next((e.sensors.get(signal) for e in settings.engine if e.name == engine), None)
        sensor = Sensor(gain=given.gain, offset=given.offset) if given else Sensor()
        if not changes or changes[-1][1] != sensor or since_s in edges_s:
            changes.append((since_s, sensor))
    untils_s = [since_s for since_s, _ in changes[1:]]
    for (since_s, sensor), until_s in itertools.zip_longest(changes, untils_s):
        if since_s < end_s:
            yield since_s, ends_s.get(since_s, until_s), sensor

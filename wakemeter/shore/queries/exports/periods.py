"""Rows by the minute or the hour, a day at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from wakemeter.calc.accounts import Books
from wakemeter.calc.accounts.books import DISTANCE, FUEL, NOX, co2_kg_per_l
from wakemeter.calc.record import Record
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.core.quantities import MOTION, VESSEL_AMOUNTS
from wakemeter.core.signals import engine_column
from wakemeter.core.times import DAY_S
from wakemeter.report import figures
from wakemeter.report.export.writers import Batch
from wakemeter.shore.queries.exports.columns import unmeasured
from wakemeter.shore.store import Store

_CONDITIONS = np.array(
    [*(condition.name.lower() for condition in Condition), "not_recorded"], object
)


def seconds(whole: Record) -> float:
    """The time that will have rows."""
    assert whole.transport
    books = whole.transport.whole
    return max(whole.sums.total("seconds"), float(np.diff(books.edges_s) @ _busy(books)))


def batches(store: Store, whole: Record, row_s: int) -> Iterator[Batch]:
    """A row for each period in which something was recorded, or is estimated to have happened."""
    assert whole.transport
    vessel_id, empty = whole.settings.vessel.id, unmeasured(whole)
    books = store.books(vessel_id, *whole.transport.whole.span, row_s)
    starts_s = np.append(whole.sums.first_s, books.edges_s[:-1][_busy(books)])
    for day_s in (np.unique(starts_s // DAY_S) * DAY_S).tolist() or [
        books.span[0] // DAY_S * DAY_S
    ]:
        day = books.cut(day_s, day_s + DAY_S)
        sums = store.measured(vessel_id, *day.span).sums.every(row_s)
        edges_s = np.arange(day_s, day_s + DAY_S + 1, row_s)
        estimates = dict(_estimates(day, edges_s))
        row = np.full(len(edges_s) - 1, -1)  # of the sums
        row[(sums.first_s - day_s) // row_s] = np.arange(len(sums))
        wanted = (
            (row >= 0)
            | (estimates["estimate_fuel_l"] > 1e-9)
            | (estimates["estimate_distance_km"] > 1e-9)
        )
        row = row[wanted]
        yield {
            "time": edges_s[:-1][wanted].astype("datetime64[s]"),
            "simulated": np.full(len(row), int(whole.simulated)),
            "condition": _CONDITIONS[np.append(sums.condition, -1)[row]],
            "recorded_s": np.append(sums.pair("seconds")[0], 0)[row].astype(np.int64),
            **{
                name: np.append(column, 0 if name.endswith("_coverage") else np.nan)[row].round(9)
                * (np.nan if name in empty else 1)
                for name, column in _figures(sums, whole.engines, row_s)
            },
            **{name: column[wanted].round(9) + 0.0 for name, column in estimates.items()},
        }


def _busy(books: Books) -> Flags:
    busy: Flags = np.logical_or.reduce([each.amount != 0 for each in books.accounts.values()])
    return busy


def _estimates(books: Books, edges_s: Ints) -> Iterator[tuple[str, Floats]]:
    for name, (amount, measured) in {
        "fuel_l": books.rows(FUEL, edges_s),
        "co2_kg": books.rows(FUEL, edges_s, co2_kg_per_l),
        "nox_kg": books.rows(NOX, edges_s),
        "distance_km": books.rows(DISTANCE, edges_s),
    }.items():
        yield f"estimate_{name}", amount
        share = np.divide(measured, amount, out=amount * 0 + 1, where=np.abs(amount) > 1e-9)
        yield f"estimate_{name}_measured_share", share.clip(0, 1)


def _figures(sums: Sums, engines: Sequence[Engine], row_s: int) -> Iterator[tuple[str, Floats]]:
    distance_km, known_s = sums.pair("distance_km")
    yield "distance_km", np.where(known_s > 0, distance_km, np.nan)
    yield from ((each.name, sums.ratios(each.name)) for each in MOTION)
    for name in VESSEL_AMOUNTS:
        total = np.zeros(len(sums))
        heard = np.zeros(len(sums), bool)
        for engine in engines:
            amount = _amount(sums, engine, name)
            total += np.nan_to_num(amount)
            heard |= np.isfinite(amount)
        yield name, np.where(heard, total, np.nan)
    for name, entry in figures.COVERAGES.items():
        yield f"{name}_coverage", sums.pair(entry)[1] / row_s
    for engine in engines:
        prefix = "twin_" if engine.twin_of else ""
        for name in VESSEL_AMOUNTS:
            yield engine_column(engine.name, prefix + name), _amount(sums, engine, name)


def _amount(sums: Sums, engine: Engine, name: str) -> Floats:
    """Zero only for an engine that was seen to stand still."""
    total, measured_s = sums.pair(engine_column(engine.name, name))
    running_s, heard_s = sums.pair(engine_column(engine.name, "running"))
    return np.where((measured_s > 0) | ((heard_s > 0) & (running_s == 0)), total, np.nan)

"""A vessel's period from the store to a file, an hour or a day of rows at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wakemeter.calc.record import Record
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.settings import Engine
from wakemeter.config.tank import fuel_name
from wakemeter.core.arrays import Floats
from wakemeter.core.atomic_file import whole_file
from wakemeter.core.errors import InputError
from wakemeter.core.quantities import AMOUNTS, MOTION, VESSEL_AMOUNTS
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.report import figures
from wakemeter.report.export.seconds import CsvExport
from wakemeter.report.export.writers import WRITERS, Batch, check_xlsx_rows
from wakemeter.shore.queries import fuel_burnt
from wakemeter.shore.queries.trips import Trip, trips
from wakemeter.shore.store import Store

ROWS = ("seconds", "minutes", "hours", "trips")
FORMATS = tuple(WRITERS)

_ROW_S = {"seconds": 1, "minutes": MINUTE_S, "hours": HOUR_S}
_BATCH_S = 24 * HOUR_S  # short enough for a record to come by the minute
_OWN_SENSOR = [amount.name for amount, flow in AMOUNTS.items() if flow.own_sensor]
_CONDITIONS = np.array([condition.name.lower() for condition in Condition], object)


def write(
    store: Store,
    vessel_id: str,
    start_s: int | None,
    end_s: int | None,
    rows: str,
    format: str,
    path: Path,
    most_rows: int | None = None,
) -> tuple[str, ...]:
    """The file appears whole or not at all. Returns the period's warnings. Raises InputError."""
    for value, allowed in (rows, ROWS), (format, FORMATS):
        if value not in allowed:
            raise InputError(f"{value[:40]!r} cannot be exported; allowed: {', '.join(allowed)}")
    record = store.record(vessel_id, start_s, end_s)
    if rows in _ROW_S:
        count = int(record.sums.total("seconds")) // _ROW_S[rows]
        if format == "xlsx":
            check_xlsx_rows(count)
        if most_rows is not None and count > most_rows:
            raise InputError(
                f"{count:,} rows are more than the {most_rows:,} that one {format} download holds; "
                "choose a shorter period or coarser rows, or use `wakemeter export` on the server"
            )
    _write_rows(store, record, rows, format, path)
    return record.warnings


def _write_rows(store: Store, record: Record, rows: str, format: str, path: Path) -> None:
    vessel_id = record.settings.vessel.id
    span = int(record.sums.first_s.min()), int(record.sums.end_s.max())
    batches: Iterator[Batch]
    if rows == "seconds":
        # The heading comes first, so the period is read twice: any hour may bring a new signal.
        signals = {
            name for part in store.results(vessel_id, *span) for name in part.samples.columns
        }
        settings = record.settings.model_copy(update={"engine": tuple(record.engines)})
        export = CsvExport(path, settings, signals)
        parts = store.results(vessel_id, *span)
        if format == "csv":
            with export:
                for part in parts:
                    export.write(part)
            return
        batches = map(export.table, parts)
    elif rows == "trips":
        batches = _trips(store, record, *span)
    else:
        batches = _periods(store, record, span, _ROW_S[rows])
    with whole_file(path) as file:
        WRITERS[format](file, batches)


def _simulated(record: Record) -> int:
    return int(any(settings.vessel.simulated for settings in record.history))


def _unmeasured(whole: Record) -> set[str]:
    """Columns to leave empty, as the zeros of a stopped engine would add up to no NOx at all."""
    columns, totals = set(), figures.totals(whole.sums, whole.engines)
    for name in _OWN_SENSOR:
        never = {
            engine_column(engine.name, ("twin_" if engine.twin_of else "") + name)
            for engine in whole.engines
            if not figures.EngineSums(whole.sums, engine).seconds(name)
        }
        columns |= never
        if totals[name] is None or len(never) == len(whole.engines):
            columns.add(name)
    return columns


def _periods(store: Store, whole: Record, span: tuple[int, int], row_s: int) -> Iterator[Batch]:
    empty = _unmeasured(whole)
    for start_s in range(span[0] - span[0] % _BATCH_S, span[1], _BATCH_S):
        day = max(start_s, span[0]), min(start_s + _BATCH_S, span[1])
        if record := fuel_burnt.record_of(store, whole.settings.vessel.id, *day):
            sums = record.sums.every(row_s)
            yield {
                "time": (sums.first_s // row_s * row_s).astype("datetime64[s]"),
                "simulated": np.full(len(sums), _simulated(record)),
                "condition": _CONDITIONS[sums.condition],
                "recorded_s": sums.pair("seconds")[0].astype(np.int64),
                **{
                    name: column * np.nan if name in empty else column.round(9)
                    for name, column in _figures(sums, whole.engines, row_s)
                },
            }


def _figures(sums: Sums, engines: Sequence[Engine], row_s: int) -> Iterator[tuple[str, Floats]]:
    distance_km, known_s = sums.pair("distance_km")
    yield "distance_km", np.where(known_s > 0, distance_km, np.nan)
    yield from ((each.name, sums.ratios(each.name)) for each in MOTION)
    for name in VESSEL_AMOUNTS:
        total = np.zeros(len(sums))
        heard = np.zeros(len(sums), bool)
        for engine in engines:
            amount = _amount(sums, engine, name)
            fitted = sums.pair(engine_column(engine.name, "fitted"))[1] > 0
            needed = fitted & (engine in figures.mains(engines))
            total += np.where(needed, amount, np.nan_to_num(amount))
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


def _trips(store: Store, whole: Record, start_s: int, end_s: int) -> Iterator[Batch]:
    rows, vessel_id = [], whole.settings.vessel.id
    empty = dict.fromkeys(_unmeasured(whole).intersection(VESSEL_AMOUNTS))
    for trip in trips(store, vessel_id, start_s, end_s):
        span = max(trip.start_s, start_s), min(trip.end_s, end_s)
        if record := fuel_burnt.record_of(store, vessel_id, *span):
            rows.append(_trip(trip, span, record) | empty)
    if not rows:
        raise InputError(f"vessel {vessel_id!r} made no trip in that period")
    types = dict.fromkeys(("start", "end"), "datetime64[s]") | {"simulated": "i8"}
    types |= dict.fromkeys(("customer", "note", "fuel"), "O")
    yield {name: np.array([row[name] for row in rows], types.get(name, "f8")) for name in rows[0]}


def _trip(trip: Trip, span: tuple[int, int], record: Record) -> dict[str, Any]:
    totals, cargo = figures.totals(record.sums, record.engines), trip.cargo
    cargo_t, distance_km = cargo.cargo_t if cargo else None, totals["distance_km"]
    return {
        "start": span[0],
        "end": span[1],
        "simulated": _simulated(record),
        "customer": (cargo and cargo.customer) or None,
        "note": (cargo and cargo.note) or None,
        "fuel": ", ".join(dict.fromkeys(map(fuel_name, fuel_burnt.fuels(record)))),
        "cargo_t": cargo_t,
        "recorded_s": record.sums.total("seconds"),
        "distance_km": distance_km,
        "tonne_km": None if cargo_t is None or distance_km is None else cargo_t * distance_km,
        **{name: totals[name] for name in VESSEL_AMOUNTS},
        **{
            f"{name}_coverage": record.sums.weight(entry) / (span[1] - span[0])
            for name, entry in figures.COVERAGES.items()
        },
    }

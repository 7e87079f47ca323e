"""A vessel's period from the store to a file, an hour or a day of rows at a time."""

from collections.abc import Iterator
from pathlib import Path

from wakemeter.calc.record import Record
from wakemeter.core.atomic_file import whole_file
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.report.export.seconds import CsvExport
from wakemeter.report.export.writers import WRITERS, Batch, check_xlsx_rows
from wakemeter.shore.queries.exports import periods, trips
from wakemeter.shore.store import Store

ROWS = ("seconds", "minutes", "hours", "trips")
FORMATS = tuple(WRITERS)

_ROW_S = {"seconds": 1, "minutes": MINUTE_S, "hours": HOUR_S}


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
        seconds = record.sums.total("seconds") if rows == "seconds" else periods.seconds(record)
        count = int(seconds) // _ROW_S[rows]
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
    batches: Iterator[Batch]
    if rows == "seconds":
        if (span := record.span) is None:
            raise InputError(f"vessel {vessel_id!r} has no data in that period")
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
        batches = trips.batches(store, record)
    else:
        batches = periods.batches(store, record, _ROW_S[rows])
    with whole_file(path) as file:
        WRITERS[format](file, batches)

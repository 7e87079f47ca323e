"""The JSON API."""

import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, UploadFile
from fastapi.responses import FileResponse, HTMLResponse
from fastapi.security import HTTPBearer

from wakemeter.config.entries import Calibration, Correction
from wakemeter.report.factsheet.page import render
from wakemeter.report.summary import summarise
from wakemeter.shore import amendments
from wakemeter.shore.overview import overview
from wakemeter.shore.queries import exports, statements
from wakemeter.shore.queries.listings import entry_json, trip_json, with_iso_times
from wakemeter.shore.queries.trips import accounted_trips
from wakemeter.shore.watch import findings
from wakemeter.shore.watch.fit import stored_fit, stored_fit_json
from wakemeter.shore.web.api import bunkers, plan, schemas
from wakemeter.shore.web.api.schemas import Json, Period
from wakemeter.shore.web.auth.access import (
    EditableVessel,
    TheConfig,
    TheStore,
    Viewer,
    VisibleVessel,
)
from wakemeter.shore.web.uploads import saved

PREFIX = "/api/v1"
DESCRIPTION = (
    "Fuel, CO2 and NOx of a fleet of inland vessels. Times are UTC, in ISO 8601. "
    "An unknown figure is null."
)
_VESSEL = "/vessels/{vessel_id}"
# Exports share the processor with ingest, and somebody is waiting for them.
EXPORTS_AT_ONCE = 2
MOST_EXPORT_ROWS = {"csv": 1_000_000, "parquet": 1_000_000, "xlsx": 50_000}
_export_slots = threading.BoundedSemaphore(EXPORTS_AT_ONCE)

router = APIRouter(
    prefix=PREFIX,
    # Only tells OpenAPI of the scheme: the middleware has checked the token by now.
    dependencies=[Depends(HTTPBearer(auto_error=False))],
    responses={"4XX": {"model": schemas.Problem, "description": "Refused, and nothing changed"}},
    generate_unique_id_function=lambda route: route.name,
)


def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wakemeter-") as folder:
        yield Path(folder)


Scratch = Annotated[Path, Depends(_scratch)]  # lasts until the response is sent


@router.get("/fleet")
def fleet(store: TheStore, viewer: Viewer) -> Json:
    """Who is online, where, how far behind, and with which open findings."""
    statuses = overview(store, viewer.vessels, time.time())
    return {"vessels": [schemas.status_json(status) for status in statuses]}


@router.get(f"{_VESSEL}/summary")
def summary(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """What `wakemeter report --json` prints."""
    return dict(summarise(store.record(vessel_id, *period)))


@router.get(f"{_VESSEL}/factsheet", response_class=HTMLResponse)
def factsheet(vessel_id: VisibleVessel, period: Period, store: TheStore) -> HTMLResponse:
    """One self-contained HTML file."""
    record = store.record(vessel_id, *period)
    headers = {"Content-Disposition": 'attachment; filename="factsheet.html"'}
    return HTMLResponse(render(record, summarise(record)), headers=headers)


@router.get(f"{_VESSEL}/trips")
def trips(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """The trips that overlap the period, each whole."""
    return {"trips": [trip_json(*trip) for trip in accounted_trips(store, vessel_id, *period)]}


@router.get(f"{_VESSEL}/statement")
def statement(
    vessel_id: VisibleVessel,
    period: Period,
    store: TheStore,
    config: TheConfig,
    customer: str | None = None,
) -> Json:
    """CO2 and well-to-wheel CO2e per trip and per tonne-km."""
    return statements.statement(store, config, vessel_id, *period, customer)


@router.get(f"{_VESSEL}/export", response_class=FileResponse)
def export(
    vessel_id: VisibleVessel,
    period: Period,
    store: TheStore,
    scratch: Scratch,
    rows: Literal["seconds", "minutes", "hours", "trips"] = "hours",
    file_format: Annotated[Literal["csv", "xlsx", "parquet"], Query(alias="format")] = "csv",
) -> FileResponse:
    """A table, as a file."""
    path = scratch / f"{rows}.{file_format}"
    most_rows = MOST_EXPORT_ROWS[file_format]
    if not _export_slots.acquire(blocking=False):
        busy = f"{EXPORTS_AT_ONCE} exports are being written already. Try again in a minute."
        raise HTTPException(429, busy, {"Retry-After": "60"})
    try:
        exports.write(store, vessel_id, *period, rows, file_format, path, most_rows)
    finally:
        _export_slots.release()
    return FileResponse(path, filename=f"{vessel_id}-{path.name}")


@router.get(f"{_VESSEL}/cargo")
def cargo(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """The entries that overlap the period."""
    return {"cargo": list(map(entry_json, amendments.cargo_entries(store, vessel_id, *period)))}


@router.post(f"{_VESSEL}/cargo")
def set_cargo(
    vessel_id: EditableVessel, body: schemas.CargoEntry, store: TheStore, viewer: Viewer
) -> Json:
    """Adds an entry, or replaces the one with the same start that it corrects."""
    entry = body.entry()
    stored = amendments.cargo_entries(store, vessel_id, entry.start_s, entry.start_s + 1)
    is_named = any((old.start_s, old.number) == (entry.start_s, body.number) for old in stored)
    entry, warnings = amendments.set_cargo(
        store, vessel_id, entry, viewer.name, entry.start_s if is_named else None, body.number
    )
    return entry_json(entry) | ({"warnings": warnings} if warnings else {})


@router.delete(f"{_VESSEL}/cargo/{{start}}", status_code=204)
def remove_cargo(
    vessel_id: EditableVessel,
    start: str,
    store: TheStore,
    viewer: Viewer,
    number: int | None = None,
) -> None:
    """Removes the entry that starts at this time. Where several do, `number` says which."""
    start_s = schemas.read_time(start, "start")
    amendments.remove_cargo(store, vessel_id, start_s, viewer.name, number)


@router.put(f"{_VESSEL}/cargo/import")
def import_cargo(
    vessel_id: EditableVessel, file: UploadFile, store: TheStore, viewer: Viewer
) -> Json:
    """Takes every row of a CSV or xlsx sheet, or none."""
    with saved(file) as path:
        return asdict(amendments.import_cargo(store, path, [vessel_id], viewer.name, vessel_id))


@router.get(f"{_VESSEL}/calibrations")
def calibrations(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """The records that overlap the period."""
    records = amendments.calibrations(store, vessel_id, *period)
    return {"calibrations": list(map(entry_json, records))}


@router.post(f"{_VESSEL}/calibrations")
def add_calibration(
    vessel_id: EditableVessel, body: schemas.CalibrationRecord, store: TheStore, viewer: Viewer
) -> Json:
    """Adds a record. Its period is recomputed from the stored measurements."""
    record = Calibration.checked(**body.fields())
    amendments.add_calibration(store, vessel_id, record, viewer.name)
    return entry_json(record)


@router.delete(f"{_VESSEL}/calibrations/{{calibration_id}}", status_code=204)
def withdraw_calibration(
    vessel_id: EditableVessel, calibration_id: str, store: TheStore, viewer: Viewer
) -> None:
    """Withdraws a record. The change log keeps it."""
    amendments.withdraw_calibration(store, vessel_id, calibration_id, viewer.name)


@router.get(f"{_VESSEL}/corrections")
def corrections(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """The corrections of engines, the voids and the admissions that overlap the period."""
    records = amendments.corrections(store, vessel_id, *period)
    return {"corrections": list(map(entry_json, records))}


@router.post(f"{_VESSEL}/corrections")
def add_correction(
    vessel_id: EditableVessel, body: schemas.CorrectionRecord, store: TheStore, viewer: Viewer
) -> Json:
    """Adds one. Its period is recomputed from the stored measurements."""
    record = Correction.checked(**body.fields())
    amendments.add_correction(store, vessel_id, record, viewer.name)
    return entry_json(record)


@router.delete(f"{_VESSEL}/corrections/{{correction_id}}", status_code=204)
def withdraw_correction(
    vessel_id: EditableVessel, correction_id: str, store: TheStore, viewer: Viewer
) -> None:
    """Withdraws one. The change log keeps it."""
    amendments.withdraw_correction(store, vessel_id, correction_id, viewer.name)


@router.get(f"{_VESSEL}/findings", name="findings")
def list_findings(vessel_id: VisibleVessel, period: Period, store: TheStore) -> Json:
    """The stored findings that overlap the period, in every state."""
    return findings.listing(store, vessel_id, findings.findings(store, vessel_id, *period))


@router.post(f"{_VESSEL}/findings/{{finding_id}}/acknowledge")
def acknowledge(
    vessel_id: EditableVessel,
    finding_id: int,
    body: schemas.Acknowledgement,
    store: TheStore,
    viewer: Viewer,
) -> Json:
    """Marks a finding as seen. Only the data closes it."""
    stored = findings.acknowledge(store, vessel_id, finding_id, viewer.name, body.note)
    return findings.stored_finding_json(stored)


@router.get(f"{_VESSEL}/fit")
def fit(vessel_id: VisibleVessel, store: TheStore) -> Json:
    """What `wakemeter fit --json` prints."""
    return stored_fit_json(vessel_id, stored_fit(store, vessel_id))


router.post(f"{_VESSEL}/plan")(plan.plan)
router.include_router(bunkers.router)


@router.get(f"{_VESSEL}/changes")
def changes(vessel_id: VisibleVessel, store: TheStore) -> Json:
    """Who changed cargo and calibrations, oldest first."""
    log = amendments.change_log(store, vessel_id)
    return {"changes": [with_iso_times(line._asdict()) for line in log]}

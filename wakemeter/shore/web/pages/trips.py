"""A vessel's trips, and entering their cargo by hand or from a spreadsheet."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Response, UploadFile
from fastapi.responses import RedirectResponse

from wakemeter.config.entries import Cargo
from wakemeter.core.errors import InputError
from wakemeter.shore import amendments
from wakemeter.shore.queries.trips import trips
from wakemeter.shore.web.auth.access import EditableVessel
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.period import AskedPeriod, Period, field_time, read_time
from wakemeter.shore.web.pages.rendering import VesselPages, paged

router = APIRouter(prefix="/vessels/{vessel_id}")

_FUELS = {"diesel": "Diesel", "hvo": "HVO", "gtl": "GTL", "fame": "FAME"}
_DONE = {"saved": "The cargo is saved, and the figures follow.", "removed": "The entry is removed."}


@router.get("/trips")
def trips_page(pages: VesselPages, asked: AskedPeriod, page: int = 1, done: str = "") -> Response:
    try:
        period = asked.read()
    except InputError as error:
        return _trips(pages, None, status=400, error=str(error))
    return _trips(pages, period, page, done=_DONE.get(done, ""))


@router.post("/trips")
def import_sheet(pages: VesselPages, vessel_id: EditableVessel, sheet: UploadFile) -> Response:
    viewer, suffix = pages.viewer, Path(sheet.filename or "").suffix.lower()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sheet" + (suffix if suffix[1:].isalnum() and len(suffix) < 6 else ""))
        with path.open("wb") as file:
            shutil.copyfileobj(sheet.file, file)

        def as_uploaded(message: str) -> str:
            return message.replace(str(path), f"file {(sheet.filename or '')[:100]}")

        try:
            found = amendments.import_cargo(
                pages.store, path, viewer.vessels, viewer.name, vessel_id
            )
        except InputError as error:
            return _trips(pages, Period(), status=400, import_error=as_uploaded(str(error)))
    counts = f"{found.added} added, {found.replaced} replaced, {found.unchanged} unchanged."
    return _trips(pages, Period(), imported=as_uploaded("\n".join([counts, *found.warnings])))


@router.get("/cargo")
def cargo_page(pages: VesselPages, vessel_id: EditableVessel, asked: AskedPeriod) -> Response:
    period = asked.read()
    values = {"start_s": field_time(period.start_s), "end_s": field_time(period.end_s)}
    for entry in amendments.cargo_entries(pages.store, vessel_id, *period):
        if entry.start_s == period.start_s:
            values = _as_typed(entry)
    return pages.render("cargo.html", values=values, fuels=_FUELS)


@router.post("/cargo")
def save_cargo(pages: VesselPages, vessel_id: EditableVessel, typed: TypedForm) -> Response:
    store, who = pages.store, pages.viewer.name
    try:
        old_s = read_time(typed["replacing"], "The entry") if "replacing" in typed else None
        if "remove" in typed and old_s is not None:
            amendments.remove_cargo(store, vessel_id, old_s, who)
            return RedirectResponse(f"{pages.url}/trips?done=removed", 303)
        amendments.set_cargo(store, vessel_id, _cargo(typed), who, old_s)
    except InputError as error:
        return pages.render("cargo.html", 400, values=typed, fuels=_FUELS, error=labelled(error))
    return RedirectResponse(f"{pages.url}/trips?done=saved", 303)


def _trips(
    pages: VesselPages, period: Period | None, page: int = 1, status: int = 200, **said: Any
) -> Response:
    found = trips(pages.store, pages.vessel_id, *period) if period else []
    loads = amendments.cargo(pages.store, pages.vessel_id, *period) if period else []
    matched = {trip.cargo.start_s for trip in found if trip.cargo}
    return pages.render(
        "trips.html",
        status,
        period=period,
        page=paged(found[::-1], page),
        unmatched=[load for load in loads if load.start_s not in matched],
        fuels=_FUELS,
        **({"done": "", "imported": "", "import_error": ""} | said),
    )


def _cargo(typed: Typed) -> Cargo:
    return Cargo.checked(
        **typed.times("start_s", "end_s"),
        **typed.numbers("cargo_t", "draught_m", "fame_pct"),
        **typed.texts("fuel", "customer", "note"),
    )


def _as_typed(entry: Cargo) -> dict[str, str]:
    fields = entry.model_dump(exclude_none=True)
    texts = {k: f"{v:.15g}" if isinstance(v, float) else str(v) for k, v in fields.items()}
    start, end = map(field_time, entry.span)
    return texts | {"start_s": start, "end_s": end, "replacing": start}

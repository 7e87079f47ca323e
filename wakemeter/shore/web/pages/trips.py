"""A vessel's trips, and entering their cargo by hand or from a spreadsheet."""

from typing import Any

from fastapi import APIRouter, Response, UploadFile
from fastapi.responses import RedirectResponse

from wakemeter.calc.minutes.arrival import LONGEST_NIGHT_S
from wakemeter.config.entries import Cargo
from wakemeter.config.entries.cargo import DEFAULT_T_PER_TEU
from wakemeter.core.errors import InputError
from wakemeter.shore import amendments
from wakemeter.shore.queries.trips import accounted_trips, trips
from wakemeter.shore.web.auth.access import EditableVessel
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.period import AskedPeriod, Period, field_time, read_time
from wakemeter.shore.web.pages.rendering import VesselPages, paged
from wakemeter.shore.web.uploads import saved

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
    viewer = pages.viewer
    try:
        with saved(sheet) as path:
            done = amendments.import_cargo(
                pages.store, path, viewer.vessels, viewer.name, vessel_id
            )
    except InputError as error:
        return _trips(pages, Period(), status=400, import_error=str(error))
    return _trips(pages, Period(), imported="\n".join([str(done), *done.warnings]))


@router.get("/cargo")
def cargo_page(
    pages: VesselPages,
    vessel_id: EditableVessel,
    asked: AskedPeriod,
    number: int | None = None,
    additional: bool = False,
) -> Response:
    start_s, end_s = period = asked.read()
    if end_s is not None and _may_go_on(pages, end_s):
        end_s = None
    values = {"start_s": field_time(start_s), "end_s": field_time(end_s)}
    if additional:
        return _form(pages, values | {"additional": "yes"})
    for entry in amendments.cargo_entries(pages.store, vessel_id, *period):
        if entry.start_s == start_s and number in (None, entry.number):
            return _form(pages, _as_typed(entry))
    return _form(pages, values)


@router.post("/cargo")
def save_cargo(pages: VesselPages, vessel_id: EditableVessel, typed: TypedForm) -> Response:
    store, who = pages.store, pages.viewer.name
    try:
        old_s = read_time(typed["replacing"], "The entry") if "replacing" in typed else None
        number = int(typed.numbers("number").get("number", 0)) or None
        if old_s is None:
            warnings = amendments.add_cargo(store, vessel_id, _cargo(typed), who)
        elif "remove" in typed:
            amendments.remove_cargo(store, vessel_id, old_s, who, number)
            return RedirectResponse(f"{pages.url}/trips?done=removed", 303)
        else:
            _, warnings = amendments.set_cargo(store, vessel_id, _cargo(typed), who, old_s, number)
    except InputError as error:
        return _form(pages, typed, 400, error=labelled(error))
    if warnings:
        return _trips(
            pages, Period(), done=f"{_DONE['saved']} Note that {' Also, '.join(warnings)}"
        )
    return RedirectResponse(f"{pages.url}/trips?done=saved", 303)


def _may_go_on(pages: VesselPages, end_s: int) -> bool:
    """Whether a trip's end is only its end so far."""
    _, last_s = pages.store.span(pages.vessel_id) or (0, 0)
    is_recent = 0 <= last_s - end_s < LONGEST_NIGHT_S
    return is_recent and not trips(pages.store, pages.vessel_id, end_s)


def _form(pages: VesselPages, values: dict[str, str], status: int = 200, **said: str) -> Response:
    return pages.render(
        "cargo.html", status, values=values, fuels=_FUELS, t_per_teu=DEFAULT_T_PER_TEU, **said
    )


def _trips(
    pages: VesselPages, period: Period | None, page: int = 1, status: int = 200, **said: Any
) -> Response:
    found = accounted_trips(pages.store, pages.vessel_id, *period) if period else []
    entries = amendments.cargo_entries(pages.store, pages.vessel_id, *period) if period else []
    matched = {entry.key for trip, _ in found if trip.cargo for entry in trip.cargo.consignments}
    return pages.render(
        "trips.html",
        status,
        period=period,
        page=paged(found[::-1], page),
        unmatched=[entry for entry in entries if entry.key not in matched],
        fuels=_FUELS,
        **({"done": "", "imported": "", "import_error": ""} | said),
    )


def _cargo(typed: Typed) -> Cargo:
    return Cargo.checked(
        **typed.times("start_s", "end_s"),
        **typed.numbers("cargo_t", "teu", "draught_m", "fame_pct"),
        **typed.numbers("convoy_length_m", "convoy_beam_m"),
        **typed.texts("fuel", "customer", "reference", "note"),
        additional="additional" in typed,
    )


def _as_typed(entry: Cargo) -> dict[str, str]:
    fields = entry.model_dump(
        exclude_none=True, exclude={"cargo_t"} if entry.default_mass else None
    )
    texts = {k: f"{v:.15g}" if isinstance(v, float) else str(v) for k, v in fields.items()}
    start = field_time(entry.start_s)
    times = {"start_s": start, "end_s": field_time(entry.end_s), "replacing": start}
    return texts | times | {"additional": "yes" * entry.additional}

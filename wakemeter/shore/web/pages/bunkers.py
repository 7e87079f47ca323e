"""A vessel's bunker deliveries and tank soundings, and how they compare with the accounts."""

from typing import Any

from fastapi import APIRouter, Response, UploadFile
from fastapi.responses import RedirectResponse

from wakemeter.config.entries import Delivery, Sounding
from wakemeter.config.tank import fuel_name
from wakemeter.core.errors import InputError
from wakemeter.report.bunkers import METHODS, VERDICTS
from wakemeter.shore import amendments
from wakemeter.shore.queries import bunkers
from wakemeter.shore.web.auth.access import EditableVessel
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.period import AskedPeriod, Period, read_time
from wakemeter.shore.web.pages.rendering import VesselPages, paged
from wakemeter.shore.web.uploads import saved

router = APIRouter(prefix="/vessels/{vessel_id}/bunkers")

_DONE = {
    "delivery": "The delivery is entered, and the figures follow.",
    "sounding": "The sounding is entered.",
    "remove": "The entry is removed, and the figures follow.",
    "calibrate": "The calibration is applied. It can be withdrawn under Calibrations.",
}


@router.get("")
def bunkers_page(pages: VesselPages, asked: AskedPeriod, page: int = 1, done: str = "") -> Response:
    return _page(pages, asked.read(), page, done=_DONE.get(done, ""))


@router.post("")
def change_bunkers(
    pages: VesselPages, vessel_id: EditableVessel, asked: AskedPeriod, typed: TypedForm
) -> Response:
    store, who, action, period = pages.store, pages.viewer.name, typed.get("action"), asked.read()
    try:
        if action == "remove":
            time_s = read_time(typed.get("time_s", ""), "The entry")
            amendments.remove_tank_entry(store, vessel_id, time_s, who)
        elif action == "calibrate":
            seen = typed.numbers("factor").get("factor")
            bunkers.calibrate(store, vessel_id, *period, who, seen)
        elif action in ("delivery", "sounding"):
            amendments.add_tank_entry(store, vessel_id, _entry(action, typed), who)
        else:
            raise InputError("The form is incomplete.")
    except InputError as error:
        form = action if action in ("delivery", "sounding") else "page"
        return _page(pages, period, 1, 400, errors={form: labelled(error)}, typed={form: typed})
    return RedirectResponse(f"{pages.url}/bunkers?done={action}", 303)


@router.post("/import")
def import_bunker_sheet(
    pages: VesselPages, vessel_id: EditableVessel, sheet: UploadFile
) -> Response:
    viewer = pages.viewer
    try:
        with saved(sheet) as path:
            done = amendments.import_bunkers(
                pages.store, path, viewer.vessels, viewer.name, vessel_id
            )
    except InputError as error:
        return _page(pages, Period(), 1, 400, errors={"import": str(error)})
    return _page(pages, Period(), 1, imported="\n".join([str(done), *done.warnings]))


def _page(
    pages: VesselPages, period: Period, page: int, status: int = 200, **said: Any
) -> Response:
    store, vessel_id = pages.store, pages.vessel_id
    found = amendments.bunkers(store, vessel_id)
    checked, fuel = bunkers.check(store, vessel_id, *period), None
    if found.deliveries and store.span(vessel_id):
        last_s = found.deliveries[-1].time_s
        fuel = store.history(vessel_id, last_s, last_s + 1).settings[-1].fuel
    result, spans = checked.as_json(), [part.span for part in checked.result.parts]
    return pages.render(
        "bunkers.html",
        status,
        period=period,
        page=paged(found.between(*period).entries[::-1], page),
        checked=checked,
        result=result,
        shown=paged(list(zip(result["intervals"], spans, strict=True))[::-1], page),
        tank=fuel and {"name": fuel_name(fuel), "price_per_l": fuel.price_per_l},
        methods=METHODS,
        verdicts=VERDICTS,
        **({"done": "", "imported": "", "errors": {}, "typed": {}} | said),
    )


def _entry(kind: str, typed: Typed) -> Delivery | Sounding:
    shared = {**typed.times("time_s"), **typed.numbers("litres"), **typed.texts("note")}
    if kind == "sounding":
        return Sounding.checked(**shared, **typed.numbers("accuracy_l"))
    certificate = typed.texts("co2e_unit", "co2e_of") if "co2e" in typed else {}
    return Delivery.checked(
        **shared,
        **typed.numbers("price_per_l", "density_g_l", "co2e"),
        **typed.texts("fuel", "reference"),
        **certificate,
        full="full" in typed,
    )

"""A vessel's corrected engines and void periods."""

from typing import Any, get_args

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from wakemeter.config.entries import Correction
from wakemeter.config.settings import EmissionClass
from wakemeter.core.errors import InputError
from wakemeter.shore import amendments
from wakemeter.shore.queries.delivery import unsettled
from wakemeter.shore.web.auth.access import EditableVessel
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.rendering import VesselPages

router = APIRouter(prefix="/vessels/{vessel_id}/corrections")

_DONE = {
    done: f"The correction is {done}, and the figures of its period follow."
    for done in ("added", "withdrawn")
}


@router.get("")
def corrections_page(pages: VesselPages, done: str = "") -> Response:
    return _page(pages, values={}, done=_DONE.get(done, ""))


@router.post("")
def change_corrections(pages: VesselPages, vessel_id: EditableVessel, typed: TypedForm) -> Response:
    store, who = pages.store, pages.viewer.name
    try:
        if "withdraw" in typed:
            amendments.withdraw_correction(store, vessel_id, typed["withdraw"], who)
            return RedirectResponse(f"{pages.url}/corrections?done=withdrawn", 303)
        amendments.add_correction(store, vessel_id, _correction(typed), who)
    except InputError as error:
        return _page(pages, 400, values=typed, done="", error=labelled(error))
    return RedirectResponse(f"{pages.url}/corrections?done=added", 303)


def _page(pages: VesselPages, status: int = 200, **said: Any) -> Response:
    store, vessel_id = pages.store, pages.vessel_id
    span = store.span(vessel_id)
    engines = store.history(vessel_id, *span).engines if span else []
    return pages.render(
        "corrections.html",
        status,
        corrections=amendments.corrections(store, vessel_id),
        unsettled=unsettled(store, vessel_id),
        engines=[(engine.name, engine.name) for engine in engines if engine.twin_of is None],
        classes=[(name, name) for name in get_args(EmissionClass)],
        **said,
    )


def _correction(typed: Typed) -> Correction:
    numbers = typed.numbers("rated_power_kw", "rated_speed_rpm", "build_year")
    return Correction.checked(
        **{name: int(n) if n.is_integer() else n for name, n in numbers.items()},
        **typed.times("start_s", "end_s"),
        **typed.texts("action", "engine", "emission_class", "aftertreatment", "boot", "reason"),
    )

"""Planning a vessel's speeds, for one of its trips or for a route. It stores nothing."""

from typing import Any

from fastapi import APIRouter, Request, Response, UploadFile

from wakemeter.core.errors import InputError
from wakemeter.planning import charts
from wakemeter.planning.route_file import COLUMNS, route_csv
from wakemeter.planning.solver import Leg
from wakemeter.planning.summary import objective_key
from wakemeter.planning.terminal import trip_sentences
from wakemeter.shore.queries import plans
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.period import read_time
from wakemeter.shore.web.pages.rendering import VesselPages
from wakemeter.shore.web.planning import ROUTE_BYTES, Busy, planning_slot, route_of

router = APIRouter(prefix="/vessels/{vessel_id}")

_EXAMPLE = """name,length_km,depth_m,current_m_s
Canal,18,5,0
Up the river,42,7,-0.9
Shallows,12,4.5,-1.1
"""


@router.get("/plan")
def plan_page(pages: VesselPages, request: Request) -> Response:
    """A trip's plan has an address of its own, which can be kept or passed on."""
    typed = Typed({k: text.strip() for k, text in request.query_params.items() if text.strip()})
    if "trip" not in typed:
        return _page(pages, typed, by_trip=typed.get("source") != "route")
    try:
        with planning_slot():
            time_s = read_time(typed["trip"], "Trip")
            question = plans.for_trip(pages.store, pages.vessel_id, time_s, _wishes(typed))
            answer = _answer(question, [])
    except InputError as error:
        return _page(pages, typed, by_trip=True, refusal=error)
    return _page(pages, typed, by_trip=True, answer=answer)


@router.post("/plan")
def plan_route(pages: VesselPages, typed: TypedForm, sheet: UploadFile | None = None) -> Response:
    try:
        with planning_slot():
            if sheet and sheet.filename:
                route = route_of(sheet.file.read(ROUTE_BYTES + 1), sheet.filename)
                typed["route"] = route_csv(route.rows)  # a browser cannot be handed the file back
            elif "route" in typed:
                route = route_of(typed["route"].encode())
            else:
                raise InputError("Paste a route, or choose a file.")
            legs = [Leg(**row) for row in route.rows]
            question = plans.for_route(pages.store, pages.vessel_id, legs, _wishes(typed))
            answer = _answer(question, route.warnings)
    except InputError as error:
        return _page(pages, typed, by_trip=False, refusal=error)
    return _page(pages, typed, by_trip=False, answer=answer)


def _wishes(typed: Typed) -> plans.Wishes:
    return plans.Wishes.model_validate(
        typed.numbers("max_hours", "draught_m", "fuel_eur_t", "carbon_eur_t")
        | typed.texts("objective", "powertrain")
    )


def _answer(question: plans.Question, warnings: list[str]) -> dict[str, Any]:
    plan, rival = question.answer(), question.rival()
    sailed_kmh = question.sailed.speeds_kmh if question.sailed else None
    return {
        "plan": plan,
        "rival": rival,
        "fit": question.fit,
        "minimised": objective_key(plan),
        "fuel": charts.fuel_key(plan),
        "sailed_kmh": sailed_kmh,
        "profile": charts.profile(plan, sailed_kmh),
        "trade_offs": charts.trade_offs(plan, rival),
        "trip_notes": list(trip_sentences(plan)) if plan["trip"] else [],
        "warnings": warnings + plan["warnings"],
    }


def _page(
    pages: VesselPages,
    typed: Typed,
    by_trip: bool,
    answer: dict[str, Any] | None = None,
    refusal: InputError | None = None,
) -> Response:
    return pages.render(
        "plan.html",
        429 if isinstance(refusal, Busy) else 400 if refusal else 200,
        values=typed,
        by_trip=by_trip,
        trips=plans.recent_trips(pages.store, pages.vessel_id) if by_trip else [],
        example=_EXAMPLE,
        optional=[name for name in COLUMNS if name not in ("length_km", "depth_m", "current_m_s")],
        objectives=charts.OBJECTIVE_NAMES,
        answer=answer,
        error=labelled(refusal) if refusal else "",
    )

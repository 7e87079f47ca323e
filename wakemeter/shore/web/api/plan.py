"""The API's route for speed plans."""

from fastapi import HTTPException
from pydantic import Field

from wakemeter.core.errors import InputError
from wakemeter.planning.solver import Leg
from wakemeter.shore.queries import plans
from wakemeter.shore.web.api.schemas import Json, Time, read_time
from wakemeter.shore.web.auth.access import TheStore, VisibleVessel
from wakemeter.shore.web.planning import Busy, planning_slot, route_of


class PlanRequest(plans.Wishes):
    trip: Time | None = Field(default=None, description="Any time during a recorded trip")
    route: str | None = Field(default=None, description="The text of a route file")


def plan(vessel_id: VisibleVessel, body: PlanRequest, store: TheStore) -> Json:
    """What `wakemeter plan --json` prints. It changes nothing, so a reader may ask."""
    try:
        with planning_slot():
            return _planned(vessel_id, body, store)
    except Busy as error:
        raise HTTPException(429, str(error), {"Retry-After": "5"}) from None


def _planned(vessel_id: str, body: PlanRequest, store: TheStore) -> Json:
    if body.trip is not None and body.route is None:
        return plans.for_trip(store, vessel_id, read_time(body.trip, "trip"), body).answer()
    if body.route is None or body.trip is not None:
        raise InputError("give either trip or route")
    rows, warnings = route_of(body.route.encode(errors="replace"))
    answer = plans.for_route(store, vessel_id, [Leg(**row) for row in rows], body).answer()
    return answer | {"warnings": warnings + answer["warnings"]}

"""Speed plans for a stored vessel, with its settings and its stored fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from wakemeter.calc.fit import Fit
from wakemeter.config.settings import Settings
from wakemeter.core.errors import InputError
from wakemeter.core.times import DAY_S, iso
from wakemeter.model.basics import require_between
from wakemeter.planning import route_from_trip
from wakemeter.planning.solver import Goal, Leg
from wakemeter.planning.summary import planned
from wakemeter.shore.overview import settings_at
from wakemeter.shore.queries.trips import Trip, trips
from wakemeter.shore.store import Store
from wakemeter.shore.watch.fit import stored_fit

# Planning shares the processor with ingest. The command takes more.
MOST_LEGS = 200
_MOST_LEGS_PLANNED_TWICE = 60
LONGEST_TRIP_DAYS = 14
_RECENT_DAYS = 60


class Wishes(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    max_hours: float | None = Field(default=None, description="null: as long as the trip took")
    draught_m: float | None = Field(default=None, description="null: as recorded")
    objective: str = "energy"
    powertrain: str = "diesel"
    fuel_eur_t: float | None = None
    carbon_eur_t: float = 0.0


@dataclass(frozen=True)
class Question:
    settings: Settings
    legs: Sequence[Leg]
    goal: Goal
    fit: Fit | None
    sailed: route_from_trip.Sailed | None  # None also for a trip planned at another draught

    def answer(self) -> dict[str, Any]:
        return planned(self.settings, self.legs, self.goal, self.fit, self.sailed)

    def rival(self) -> dict[str, Any] | None:
        """The plan for the other side of the trade between fuel and NOx, if there is one."""
        if self.goal.powertrain == "hydrogen" or len(self.legs) > _MOST_LEGS_PLANNED_TWICE:
            return None
        goal = replace(self.goal, objective="fuel" if self.goal.objective == "nox" else "nox")
        try:
            return replace(self, goal=goal, sailed=None).answer()
        except InputError:
            return None


def recent_trips(store: Store, vessel_id: str) -> list[Trip]:
    """Newest first."""
    _, end_s = store.span(vessel_id) or (0, 0)
    found = trips(store, vessel_id, end_s - _RECENT_DAYS * DAY_S)
    return [trip for trip in reversed(found) if trip.distance_km]


def for_route(store: Store, vessel_id: str, legs: Sequence[Leg], wishes: Wishes) -> Question:
    _, end_s = store.span(vessel_id) or (0, 0)
    settings = _settings(store, vessel_id, end_s)
    return _question(settings, legs, wishes, _fit(store, vessel_id), None)


def for_trip(store: Store, vessel_id: str, time_s: int, wishes: Wishes) -> Question:
    """For the trip under way at that time, with the draught and fuel that it had."""
    trip = next(iter(trips(store, vessel_id, time_s, time_s + 1)), None)
    if trip is None:
        raise InputError(f"no trip was under way at {iso(time_s)}")
    if trip.end_s - trip.start_s > LONGEST_TRIP_DAYS * DAY_S:
        raise InputError(f"this trip is longer than the limit of {LONGEST_TRIP_DAYS} days")
    settings, fit = _settings(store, vessel_id, trip.end_s), _fit(store, vessel_id)
    if trip.cargo and trip.cargo.draught_m:  # the entry may end before the trip does
        settings = _at_draught(settings, trip.cargo.draught_m)
    minutes = store.minutes(vessel_id, trip.start_s, trip.end_s, route_from_trip.ENTRIES)
    own = (minutes.first_s >= trip.start_s) & (minutes.first_s < trip.end_s)
    sailed = route_from_trip.from_trip(minutes.where(own), settings, fit)
    return _question(settings, sailed.legs, wishes, fit, sailed)


def _question(
    settings: Settings,
    legs: Sequence[Leg],
    wishes: Wishes,
    fit: Fit | None,
    sailed: route_from_trip.Sailed | None,
) -> Question:
    if len(legs) > MOST_LEGS:
        raise InputError(
            f"the route has {len(legs)} legs, and the limit here is {MOST_LEGS}; "
            "`wakemeter plan` takes more"
        )
    max_hours = sailed.hours if sailed and wishes.max_hours is None else wishes.max_hours
    if max_hours is None:
        raise InputError("max_hours: a route needs a deadline, in hours from departure")
    if wishes.carbon_eur_t and wishes.fuel_eur_t is None:
        raise InputError("fuel_eur_t: it is needed to count the carbon price in a cost")
    if wishes.draught_m is not None and wishes.draught_m != settings.vessel.draught_m:
        require_between("draught_m", wishes.draught_m, 0.2, 20)
        settings, sailed = _at_draught(settings, wishes.draught_m), None
    terms = wishes.model_dump(include=set(Wishes.model_fields) - {"max_hours", "draught_m"})
    return Question(settings, legs, Goal(max_hours, **terms), fit, sailed)


def _at_draught(settings: Settings, draught_m: float) -> Settings:
    vessel = settings.vessel.model_copy(update={"draught_m": draught_m})
    return settings.model_copy(update={"vessel": vessel})


def _settings(store: Store, vessel_id: str, end_s: int) -> Settings:
    settings = settings_at(store, vessel_id, end_s)
    if settings is None:
        raise InputError("the vessel has sent no data yet, so its hull and engines are unknown")
    return settings


def _fit(store: Store, vessel_id: str) -> Fit | None:
    stored = stored_fit(store, vessel_id)
    return stored.fit if stored else None

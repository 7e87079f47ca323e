"""The recorded trip that `wakemeter plan` makes its route from."""

from collections.abc import Sequence
from pathlib import Path

from wakemeter.calc.minutes.trips import Trip, detect
from wakemeter.calc.sums import Sums
from wakemeter.cli.replay import read_options
from wakemeter.cli.shared.options import warn
from wakemeter.cli.shared.progress import ProgressLine
from wakemeter.config.onboard import VesselConfig
from wakemeter.config.settings import Settings
from wakemeter.core.errors import InputError
from wakemeter.core.times import iso
from wakemeter.planning import route_from_trip
from wakemeter.replay.logs import Replay

_TRIPS_LISTED = 10


def from_logs(logs: Sequence[Path], config: VesselConfig, time_s: int | None) -> Sums:
    """The minutes of the logs' only trip, or of the one under way at that time."""
    with (
        ProgressLine() as progress,
        Replay(logs, config.shared(), progress, read_options(config), []) as replay,
    ):
        record = replay.record()
    for warning in record.warnings:
        warn(warning)
    if record.series is not None:
        raise InputError("the logs span more than 8 days; give only those of the trip")
    minutes = record.sums.only(route_from_trip.ENTRIES)
    found = detect(minutes)
    chosen = [trip for trip in found if time_s is None or trip.start_s <= time_s < trip.end_s]
    if not found:
        raise InputError("the logs hold no trip")
    if len(chosen) != 1:
        spans = [f"{iso(trip.start_s)} to {iso(trip.end_s)}" for trip in found[:_TRIPS_LISTED]]
        raise InputError("\n".join(["--trip needs a time within one of the logs' trips:", *spans]))
    return _within(minutes, chosen[0])


def from_store(shore_path: Path, vessel_id: str, time_s: int) -> tuple[Sums, Settings]:
    """With the settings in force on that trip, and so with its draught."""
    from wakemeter.cli.shared.store import opened  # slow to import
    from wakemeter.shore.queries.trips import trips

    with opened(shore_path) as store:
        found = trips(store, vessel_id, time_s, time_s + 1)
        if not found:
            raise InputError(
                f"vessel {vessel_id!r} was on no trip at {iso(time_s)}; see `wakemeter trips`"
            )
        trip = found[0]
        minutes = store.minutes(vessel_id, trip.start_s, trip.end_s, route_from_trip.ENTRIES)
        settings = store.measured(vessel_id, trip.start_s, trip.end_s).settings
    if trip.cargo and trip.cargo.draught_m:
        vessel = settings.vessel.model_copy(update={"draught_m": trip.cargo.draught_m})
        settings = settings.model_copy(update={"vessel": vessel})
    return _within(minutes, trip), settings


def _within(minutes: Sums, trip: Trip) -> Sums:
    return minutes.where((minutes.first_s >= trip.start_s) & (minutes.first_s < trip.end_s))

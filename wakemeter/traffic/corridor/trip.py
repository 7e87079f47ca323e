"""One row of an origin-destination table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wakemeter.traffic.activity import NO_STATUS, Declared
from wakemeter.traffic.vessels.kinds import kind_of
from wakemeter.traffic.vessels.register import Register

Position = tuple[float, float]  # latitude and longitude


@dataclass(frozen=True)
class Trip:
    vessel: Declared
    departure_s: float  # or as soon after as the vessel's previous trip ends
    origin: Position
    destination: Position | None = None  # None for a vessel that only lies there
    speed_m_s: float = 0.0  # through the water, while under way
    spread_m_s: float = 0.0  # the standard deviation of that speed
    stop_s: float = 0.0  # short stops with the engine running, without those at locks
    stay_s: float = 0.0  # moored or at anchor afterwards
    line: int | None = None  # in the table that gave it
    status: int = NO_STATUS  # of the stay


def with_draughts(register: Register, trips: Sequence[Trip], table: Path) -> Register:
    """An inland vessel's draught is not believed from AIS, but it is from a table."""
    entries = dict(register)
    for trip in trips:
        vessel, entry = trip.vessel, register.get(trip.vessel.mmsi, {})
        if vessel.draught_m and (entry.get("kind") or kind_of(vessel)) == "inland":
            place = f"{table}, row {trip.line}"
            entries[vessel.mmsi] = {"draught_m": vessel.draught_m, "place": place, **entry}
    return entries

"""One row of an origin-destination table."""

from dataclasses import dataclass

from wakemeter.traffic.activity import Declared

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

"""What can be chosen about a simulated voyage."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from wakemeter.sim.hull import Hull

Direction = Literal["upstream", "downstream"]

SHORTEST_ROUTE_KM = 1.0
LONGEST_ROUTE_KM = 500.0


@dataclass(frozen=True)
class Scenario:
    """Equal scenarios give equal bytes. Raises ValueError for one that cannot be sailed."""

    vessel_id: str = "SIM110"
    vessel_name: str = "Simulated 110 m motor vessel"
    seed: int = 1
    start: datetime = datetime(2026, 5, 12, 6, 0, tzinfo=UTC)
    route_km: float = 32.0  # one way
    one_way: Direction | None = None  # None sails up and back down
    hull: Hull = Hull()  # noqa: RUF009 (it is frozen)
    rated_power_kw: int = 1500
    emission_class: Literal["CCNR1", "CCNR2"] = "CCNR2"
    nox_sensors: bool = True
    scr: bool = True
    scr_failure: bool = True  # no effect without an SCR
    speed_log: bool = True
    fast_rate_hz: int | None = 2  # of engine speed and gas frames; None sends all at real rates

    def __post_init__(self) -> None:
        if self.start.utcoffset() is None or self.start.microsecond:
            raise ValueError(f"start must be a whole second with a time zone, not {self.start}")
        if not SHORTEST_ROUTE_KM <= self.route_km <= LONGEST_ROUTE_KM:
            raise ValueError(
                f"route_km must be {SHORTEST_ROUTE_KM:g} to {LONGEST_ROUTE_KM:g}, "
                f"not {self.route_km}"
            )
        if self.fast_rate_hz is not None and self.fast_rate_hz < 1:
            raise ValueError(f"fast_rate_hz must be at least 1, or None, not {self.fast_rate_hz}")

    @property
    def start_s(self) -> int:
        """The start in Unix time."""
        return int(self.start.timestamp())

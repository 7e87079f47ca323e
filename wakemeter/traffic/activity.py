"""What vessels say they are, and what they did, one step at a time."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

NO_TRIP = -1
AT_ANCHOR, MOORED, NO_STATUS = 1, 5, 15  # navigational status, ITU-R M.1371


@dataclass(frozen=True)
class Declared:
    """What AIS says of one vessel. None is "not sent" or "not available"."""

    mmsi: int
    name: str | None = None
    imo: int | None = None
    eni: str | None = None
    ship_type: int | None = None  # ITU-R M.1371: 52 tug, 70 to 79 cargo, and so on
    eri_type: int | None = None  # Inland AIS: 8010 motor freighter, and so on
    length_m: float | None = None
    beam_m: float | None = None
    draught_m: float | None = None
    loaded: bool | None = None


@dataclass(frozen=True)
class Activity:
    """One row for each step between two positions, sorted by vessel and then by time.

    Every duration is above zero and no value is NaN. Time without reception has no row.
    """

    vessel: NDArray[np.int32]  # index into the list of vessels
    trip: NDArray[np.int32]  # numbered across all vessels; NO_TRIP in a stop between trips
    start_s: NDArray[np.float64]  # Unix time
    duration_s: NDArray[np.float64]
    from_lat: NDArray[np.float64]
    from_lon: NDArray[np.float64]
    to_lat: NDArray[np.float64]
    to_lon: NDArray[np.float64]
    distance_m: NDArray[np.float64]  # zero while lying still, however the position jitters
    sog_m_s: NDArray[np.float64]  # distance over duration
    at_lock: NDArray[np.bool_]  # AIS does not tell: False until a network marks it
    status: NDArray[np.int8]  # AT_ANCHOR or MOORED in a stop for which AIS says so, or NO_STATUS

    def __len__(self) -> int:
        return len(self.vessel)

    def take(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Self:
        """The chosen rows. A slice shares memory with the whole."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

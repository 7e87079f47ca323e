"""Where traffic is: every step lies in one section of a network, or else in one cell of a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from wakemeter.core.arrays import Floats
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.geography.network import Network
from wakemeter.traffic.vessels.fleet import LeftOut, Vessel


@dataclass(frozen=True, eq=False)
class MapUnit:
    """What emissions are summed by: a section of the network, or a cell of the grid."""

    id: str
    name: str
    line: Floats  # rows of longitude and latitude: a section's line, or a cell's closed ring
    length_m: float | None = None  # of a section
    area_m2: float | None = None  # of a cell

    @property
    def is_section(self) -> bool:
        return self.length_m is not None


def section_places(network: Network) -> tuple[MapUnit, ...]:
    return tuple(MapUnit(s.id, s.name, s.line, s.length_m) for s in network.sections)


@dataclass(frozen=True, eq=False)
class Traffic:
    """A step that spanned several places has been cut, so that each row lies in one."""

    vessels: Sequence[Vessel]
    activity: Activity
    network: Network
    places: tuple[MapUnit, ...]  # the network's sections in their order, and then cells
    place: NDArray[np.int32]  # of each step
    direction: NDArray[np.int8]  # of each step: 1 as its section is drawn, -1 against, else 0
    depth_m: float | None = None  # wherever the network gives none
    left_out: Sequence[LeftOut] = ()
    skipped: Mapping[str, int] = field(default_factory=dict)
    simulated: bool = False

    def depths_m(self, rows: slice = slice(None)) -> Floats:
        """Of each step; NaN where nobody gave one."""
        given = [section.depth_m or self.depth_m for section in self.network.sections]
        return self._of_steps([*given, self.depth_m], rows)

    def currents_m_s(self, rows: slice = slice(None)) -> Floats:
        """Of each step; negative against the vessel."""
        given = [section.current_m_s for section in self.network.sections]
        return self._of_steps([*given, 0.0], rows) * self.direction[rows]

    def _of_steps(self, sections_then_cells: Sequence[float | None], rows: slice) -> Floats:
        return np.array(sections_then_cells, dtype=float).take(self.place[rows], mode="clip")

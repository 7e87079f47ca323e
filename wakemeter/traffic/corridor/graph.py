"""Lines that meet, as a graph, and the quickest route through it that fits a vessel."""

import math
from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely

from wakemeter.core.arrays import Floats
from wakemeter.traffic.corridor.fit import MIN_HEADWAY_M_S, class_limits, obstacle
from wakemeter.traffic.corridor.locks import Size, lock_of
from wakemeter.traffic.corridor.trip import Position
from wakemeter.traffic.geography.network import M_PER_DEG, Network, lengths_m

JOIN_WITHIN_M = 25.0
REACH_M = 1000.0  # from an origin or a destination to the network


class Spot(NamedTuple):
    section: int
    along_m: float


class Stretch(NamedTuple):
    section: int
    from_m: float
    to_m: float

    @property
    def direction(self) -> int:
        return 1 if self.to_m > self.from_m else -1

    @property
    def length_m(self) -> float:
        return abs(self.to_m - self.from_m)


class NoRouteError(Exception):
    """Its text says why."""


class OffNetworkError(NoRouteError):
    pass


class Waterways:
    def __init__(self, network: Network) -> None:
        self.sections = network.sections
        self.locks = [lock_of(section) for section in self.sections]
        for section in self.sections:
            class_limits(section)  # refuses an unknown class, also where nobody sails
        self.along_m = [np.append(0, np.cumsum(lengths_m(s.line))) for s in self.sections]
        latitude = np.mean([section.line[0, 1] for section in self.sections])
        self._scale = M_PER_DEG * np.array([math.cos(math.radians(latitude)), 1])
        self._lines = [shapely.LineString(s.line * self._scale) for s in self.sections]
        self._tree = shapely.STRtree(self._lines)
        self._graph = nx.Graph()
        self._join()

    @property
    def parts(self) -> int:
        return int(nx.number_connected_components(self._graph))

    def points(self, section: int, along_m: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        lon, lat = self.sections[section].line.T
        known_m = self.along_m[section]
        return np.interp(along_m, known_m, lat), np.interp(along_m, known_m, lon)

    def lock_on(self, stretch: Stretch) -> float | None:
        """How far along its section the stretch passes a lock, which lies in the middle."""
        middle_m = self.sections[stretch.section].length_m / 2
        passes = (stretch.from_m < middle_m) != (stretch.to_m < middle_m)
        return middle_m if passes and self.locks[stretch.section] else None

    def route(
        self, origin: Position, goal: Position, size: Size, speed_m_s: float
    ) -> list[Stretch]:
        """At a speed through the water. Queues are not foreseen. Raises NoRouteError."""
        ends = self._nearest(origin, "origin"), self._nearest(goal, "destination")

        def barred(stretch: Stretch) -> str | None:
            section = self.sections[stretch.section]
            if speed_m_s + stretch.direction * section.current_m_s < MIN_HEADWAY_M_S:
                return "flows too fast for this speed"
            lock = None if self.lock_on(stretch) is None else self.locks[stretch.section]
            return obstacle(section, lock, size)

        def seconds(stretch: Stretch) -> float | None:
            if barred(stretch):
                return None
            current_m_s = stretch.direction * self.sections[stretch.section].current_m_s
            lock = None if self.lock_on(stretch) is None else self.locks[stretch.section]
            return stretch.length_m / (speed_m_s + current_m_s) + (lock.levelling_s if lock else 0)

        if (found := self._cheapest(*ends, seconds)) is not None:
            return found
        for stretch in self._cheapest(*ends, lambda stretch: stretch.length_m) or ():
            if why := barred(stretch):
                section = self.sections[stretch.section]
                raise NoRouteError(f"no route fits: section {section.id} {why}")
        raise NoRouteError("no line joins its origin to its destination")

    def _cheapest(
        self, start: Spot, end: Spot, cost: Callable[[Stretch], float | None]
    ) -> list[Stretch] | None:
        def weight(one: Spot, other: Spot, _: Any) -> float | None:
            if one.section != other.section:
                return 1e-3
            if abs(one.along_m - other.along_m) < 1:  # a junction on a line that it does not fit
                return 1e-3
            return cost(Stretch(one.section, one.along_m, other.along_m))

        added = {spot for spot in (start, end) if spot not in self._graph}
        for spot in sorted(added):
            cuts = self._cuts[spot.section]
            after = bisect_left(cuts, spot)
            self._graph.add_edges_from((spot, cut) for cut in cuts[max(after - 1, 0) : after + 1])
        if len(added) == 2 and start.section == end.section:
            self._graph.add_edge(start, end)
        try:
            _, spots = nx.bidirectional_dijkstra(self._graph, start, end, weight)
        except nx.NetworkXNoPath:
            return None
        finally:
            self._graph.remove_nodes_from(added)
        return [
            Stretch(one.section, one.along_m, other.along_m)
            for one, other in pairwise(spots)
            if one.section == other.section and abs(one.along_m - other.along_m) >= 1
        ]

    def _nearest(self, position: Position, role: str) -> Spot:
        point = shapely.Point(position[::-1] * self._scale)
        section = int(self._tree.nearest(point))
        if point.distance(self._lines[section]) > REACH_M:
            raise OffNetworkError(f"its {role} is more than {REACH_M:g} m from the network")
        return self._spot(section, point)

    def _spot(self, section: int, point: Any) -> Spot:
        flat = self.sections[section].line * self._scale
        flat_m = np.append(0, np.cumsum(np.hypot(*np.diff(flat, axis=0).T)))
        along_m = np.interp(self._lines[section].project(point), flat_m, self.along_m[section])
        return Spot(section, round(float(along_m), 2))

    def _join(self) -> None:
        """Only ends join: lines that merely cross may be a canal on an aqueduct."""
        cuts: list[set[Spot]] = [set() for _ in self.sections]
        meetings = []
        for section, line in enumerate(self._lines):
            for corner in (0, -1):
                end = Spot(section, round(float(self.along_m[section][corner]), 2))
                cuts[section].add(end)
                point = shapely.get_point(line, corner)
                for other in self._tree.query(point, "dwithin", JOIN_WITHIN_M).tolist():
                    if other != section:
                        cuts[other].add(spot := self._spot(other, point))
                        meetings.append((point.distance(self._lines[other]), end, spot))
        self._cuts = [sorted(spots) for spots in cuts]
        for spots in self._cuts:
            self._graph.add_nodes_from(spots)
            for one, later in pairwise(spots):
                self._graph.add_edge(one, later, weight=later.along_m - one.along_m)
        for gap_m, end, spot in sorted(meetings):
            # A second join nearby would be a way round a short section, such as a lock's.
            near = nx.single_source_dijkstra_path_length(self._graph, end, 3 * gap_m + 1)
            if spot not in near:
                self._graph.add_edge(end, spot, weight=gap_m)

"""A cache of one calculator for each settings block. Equal river markers are held once."""

import hashlib
import threading

from wakemeter.calc.seconds.fairway import Fairways
from wakemeter.calc.seconds.results import Calculator
from wakemeter.config.markers import Marker
from wakemeter.config.settings import Waterway
from wakemeter.link.block import open_block
from wakemeter.link.bodies import decode_settings

MAX_CALCULATORS = 40_000
MAX_MARKERS = 1_000_000  # counted once for each different set of waterways


class Calculators:
    """Emptied at either limit, which only settings that have gone out of use can reach."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_block: dict[bytes, Calculator] = {}
        self._markers: dict[tuple[Marker, ...], tuple[Marker, ...]] = {}
        self._fairways: dict[tuple[int, ...], Fairways] = {}
        self._marker_count = 0

    def of(self, settings_wire: bytes) -> Calculator:
        """Raises Refused for a damaged block."""
        key = hashlib.sha256(settings_wire).digest()
        if found := self._by_block.get(key):
            return found
        settings = decode_settings(open_block(settings_wire).body)
        with self._lock:
            if len(self._by_block) >= MAX_CALCULATORS or self._marker_count >= MAX_MARKERS:
                self._by_block, self._markers, self._fairways = {}, {}, {}
                self._marker_count = 0
            ways = tuple(map(self._shared, settings.waterway))
            lines = tuple(id(way.markers) for way in ways)  # `_markers` keeps each alive
            if lines not in self._fairways:
                self._fairways[lines] = Fairways(ways)
                self._marker_count += sum(len(way.markers) for way in ways)
            found = Calculator(
                settings.model_copy(update={"waterway": ways}), self._fairways[lines]
            )
            self._by_block[key] = found
        return found

    def _shared(self, way: Waterway) -> Waterway:
        markers = self._markers.setdefault(way.markers, way.markers)
        return way.model_copy(update={"markers": markers})

"""A summary's gaps for people: added up by their kind, and in words."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from wakemeter.report.summary_types import GapSummary

_QUANTITIES = {"fuel_l": ("Fuel", "L"), "distance_km": ("Distance", "km"), "nox_kg": ("NOx", "kg")}
_CAUSES = {
    "not_recorded": "nothing recorded",
    "engine_silent": "engine not heard",
    "no_fuel_rate": "no fuel rate",
    "contradicted": "reading set aside",
    "no_fix": "no GPS fix",
    "no_sensor": "no sensor",
    "sensor_silent": "sensor silent",
    "sensor_cold": "sensor warming up",
    "sensor_ceiling": "sensor at its ceiling",
}
_BASES = {
    "stopped": "stopped",
    "counter": "fuel counter",
    "other_source": "another fuel source",
    "hour_counter": "hour counter",
    "positions": "where it turned up",
    "twin": "its twin engine",
    "behaviour": "own behaviour",
    "model": "the model",
    "unknown": "unknown",
}


class GapKind(NamedTuple):
    subject: str
    cause: str
    basis: str
    gaps: int
    seconds: int
    amount: float | None
    unit: str


def by_kind(gaps: Iterable[GapSummary]) -> list[GapKind]:
    """Fuel first, and the longest of each quantity first. A stopped engine's NOx is no news."""
    kinds = defaultdict(list)
    for gap in gaps:
        if (gap["quantity"], gap["basis"]) != ("nox_kg", "stopped"):
            kinds[gap["quantity"], gap["engine"], gap["cause"], gap["basis"]].append(gap)
    found = [
        GapKind(
            ", ".join(filter(None, [_QUANTITIES[quantity][0], engine])),
            _CAUSES[cause],
            _BASES[basis],
            len(own),
            sum(gap["seconds"] for gap in own),
            None if basis == "unknown" else sum(gap["amount"] or 0.0 for gap in own),
            _QUANTITIES[quantity][1],
        )
        for (quantity, engine, cause, basis), own in kinds.items()
    ]
    units = [unit for _, unit in _QUANTITIES.values()]
    return sorted(found, key=lambda kind: (units.index(kind.unit), -kind.seconds))

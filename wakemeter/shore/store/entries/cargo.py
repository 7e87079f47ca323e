"""What was aboard by the stored cargo entries, and what that changes in the ship's settings."""

from collections.abc import Iterator

from wakemeter.config.entries import Cargo, Load
from wakemeter.config.entries.loads import loads
from wakemeter.config.settings import FuelChoice, Settings
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.notes import Overlay, entries

_FIGURES = ("cargo_t", "draught_m", "fuel", "fame_pct", "convoy_m")


def loads_of(tables: Tables, vessel_id: str, span: Span) -> list[Load]:
    """Those that overlap the period, each whole, oldest first."""
    found = loads(entries(tables, vessel_id, Cargo))
    return [load for load in found if load.start_s < span[1] and load.end_s > span[0]]


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    for load in loads_of(tables, vessel_id, span):
        figures = {name: getattr(load, name) for name in _FIGURES}
        yield load.span, {name: value for name, value in figures.items() if value is not None}


def amend(settings: Settings, overlay: Overlay) -> Settings:
    own, vessel = settings.vessel, {}
    if "cargo_t" in overlay:
        vessel["payload_t"] = overlay["cargo_t"]
    if "convoy_m" in overlay:
        vessel["length_m"], vessel["beam_m"] = overlay["convoy_m"]
    if "draught_m" in overlay:
        vessel["draught_m"] = overlay["draught_m"]
        if own.transducer_depth_m is not None and own.draught_m is not None:
            # The transducer is fixed to the hull, so it rises and sinks with it.
            sunk_m = overlay["draught_m"] - own.draught_m
            vessel["transducer_depth_m"] = max(own.transducer_depth_m + sunk_m, 0.0)

    changes = {"vessel": own.model_copy(update=vessel), "fuel": _fuel(settings.fuel, overlay)}
    return settings.model_copy(update=changes)


def _fuel(own: FuelChoice, overlay: Overlay) -> FuelChoice:
    """Naming the ship's own fuel keeps the supplier's figures that it was given aboard."""
    named = overlay.get("fuel", own.type), overlay.get("fame_pct", own.fame_pct)
    if named == (own.type, own.fame_pct):
        return own
    return FuelChoice(type=overlay["fuel"], fame_pct=overlay.get("fame_pct", 0.0))

"""What a cargo entry changes in the ship's settings."""

from collections.abc import Iterator

from wakemeter.config.entries import Cargo
from wakemeter.config.settings import FuelChoice, Settings
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries.notes import Overlay, entries

_FIGURES = {"cargo_t", "draught_m", "fuel", "fame_pct"}


def parts(tables: Tables, vessel_id: str, span: Span) -> Iterator[tuple[Span, Overlay]]:
    for load in entries(tables, vessel_id, Cargo, *span):
        yield load.span, load.model_dump(include=_FIGURES, exclude_none=True)


def amend(settings: Settings, overlay: Overlay) -> Settings:
    own, vessel = settings.vessel, {}
    if "cargo_t" in overlay:
        vessel["payload_t"] = overlay["cargo_t"]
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

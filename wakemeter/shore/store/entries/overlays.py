"""All that is amended at one time. A kind of entry is a module with `parts` and `amend`."""

import json
from collections.abc import Iterator

from wakemeter.config.entries.loads import in_force
from wakemeter.config.settings import Settings
from wakemeter.shore.store.database import Span, Tables
from wakemeter.shore.store.entries import bunkers, calibrations, cargo, corrections
from wakemeter.shore.store.entries.notes import Overlay

_KINDS = (cargo, bunkers, calibrations, corrections)  # where two amend the same, the later holds


def overlays(
    tables: Tables, vessel_id: str, start_s: int, end_s: int
) -> Iterator[tuple[int, int, str]]:
    """The period in parts, each with what is amended in it as JSON, or "" for nothing."""
    parts: list[tuple[Span, Overlay]] = [((start_s, end_s), {})]
    for kind in _KINDS:
        for (from_s, to_s), changes in kind.parts(tables, vessel_id, (start_s, end_s)):
            parts.append(((max(from_s, start_s), min(to_s, end_s)), changes))
    for (first_s, stop_s), holding in in_force(parts):
        overlay: Overlay = {}
        for changes in holding:
            for key, value in changes.items():
                is_table = isinstance(value, dict)
                overlay[key] = overlay.get(key, {}) | value if is_table else value
        yield first_s, stop_s, json.dumps(overlay, sort_keys=True) if overlay else ""


def amended(settings: Settings, overlay_json: str) -> Settings:
    overlay = json.loads(overlay_json)
    for kind in _KINDS:
        settings = kind.amend(settings, overlay)
    return settings

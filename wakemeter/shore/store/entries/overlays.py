"""All that is amended at one time. A kind of entry is a module with `parts` and `amend`."""

import itertools
import json
from collections.abc import Iterator

from wakemeter.config.settings import Settings
from wakemeter.shore.store.database import Tables
from wakemeter.shore.store.entries import calibrations, cargo
from wakemeter.shore.store.entries.notes import Overlay

_KINDS = (cargo, calibrations)  # where two amend the same, the later holds


def overlays(
    tables: Tables, vessel_id: str, start_s: int, end_s: int
) -> Iterator[tuple[int, int, str]]:
    """The period in parts, each with what is amended in it as JSON, or "" for nothing."""
    parts = [part for kind in _KINDS for part in kind.parts(tables, vessel_id, (start_s, end_s))]
    cuts = {time_s for span, _ in parts for time_s in span if start_s < time_s < end_s}
    for first_s, stop_s in itertools.pairwise(sorted({start_s, end_s, *cuts})):
        overlay: Overlay = {}
        for (from_s, to_s), changes in parts:
            if from_s <= first_s < to_s:
                for key, value in changes.items():
                    is_table = isinstance(value, dict)
                    overlay[key] = overlay.get(key, {}) | value if is_table else value
        yield first_s, stop_s, json.dumps(overlay, sort_keys=True) if overlay else ""


def amended(settings: Settings, overlay_json: str) -> Settings:
    overlay = json.loads(overlay_json)
    for kind in _KINDS:
        settings = kind.amend(settings, overlay)
    return settings

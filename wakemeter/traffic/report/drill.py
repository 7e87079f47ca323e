"""What the page's script needs to redraw the map for a type, a mode or one vessel."""

import base64
from typing import Any

import numpy as np

from wakemeter.core.arrays import Flags, Ints
from wakemeter.traffic.inventory import MODES, Inventory
from wakemeter.traffic.report.atlas import Atlas
from wakemeter.traffic.report.heat import (
    QUANTILES,
    STEPS,
    SUBSTANCES,
    UNITS,
    hotspot_counts,
    type_of_rows,
)

MOST_VESSELS = 300
MOST_VESSEL_ROWS = 100_000  # 27 bytes each


def largest_vessels(inventory: Inventory) -> Ints:
    """By falling NOx, as many as the page has room for."""
    rows = np.bincount(inventory.vessel, minlength=len(inventory.vessels))
    order = np.argsort(-inventory.by_vessel()["nox_kg"], kind="stable")
    order = order[rows[order] > 0][:MOST_VESSELS]
    return order[np.cumsum(rows[order]) - rows[order] < MOST_VESSEL_ROWS]


def script_data(inventory: Inventory, atlas: Atlas, vessels: Ints) -> dict[str, Any]:
    # Places that are not drawn share one last shape, so that every selection's sum is whole.
    shape = np.full(len(inventory.places), len(atlas.drawn))
    shape[atlas.drawn] = np.arange(len(atlas.drawn))
    key = shape[inventory.place] * len(MODES) + inventory.mode
    type_of_row = type_of_rows(inventory)

    def packed(rows: Flags) -> str:
        """Rows of 32-bit floats: shape and mode as one key, and then each substance."""
        keys, row = np.unique(key[rows], return_inverse=True)
        sums = [np.bincount(row, inventory.amounts[name][rows]) for name in SUBSTANCES]
        return base64.b64encode(np.column_stack([keys, *sums]).astype("<f4").tobytes()).decode()

    return {
        "modes": len(MODES),
        "substances": len(SUBSTANCES),
        "quantiles": QUANTILES,
        "steps": STEPS,
        "hotspots": hotspot_counts(atlas),
        "units": UNITS,
        "names": [place.name for place in atlas.places],
        "perKg": [float(f"{factor:.7g}") for factor in atlas.per_kg],
        "middles": atlas.middles.round(5).tolist(),
        "types": [packed(type_of_row == index) for index in range(len(inventory.types))],
        "vessels": [packed(inventory.vessel == index) for index in vessels],
    }

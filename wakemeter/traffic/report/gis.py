"""An inventory for a GIS: places as GeoJSON, and every row as CSV. `place_id` joins the two."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv

from wakemeter.core.atomic_file import whole_file
from wakemeter.report.export.writers import csv_text
from wakemeter.traffic.geography.places import MapUnit
from wakemeter.traffic.inventory import AMOUNTS, MODES, Inventory

_BATCH_ROWS = 20_000
_MASSES = tuple(name for name in AMOUNTS if name.endswith("_kg"))


def write_geojson(inventory: Inventory, path: Path) -> None:
    """A feature for each section and cell, with the sums of all vessels."""
    sums = {name: column.tolist() for name, column in inventory.by_place().items()}
    features = [
        _feature(place, {name: column[index] for name, column in sums.items()})
        for index, place in enumerate(inventory.places)
    ]
    document = {
        "type": "FeatureCollection",
        "simulated": inventory.traffic.simulated,
        "features": features,
    }
    with whole_file(path) as file:
        file.write(json.dumps(document, allow_nan=False, separators=(",", ":")).encode())


def write_csv(inventory: Inventory, path: Path) -> None:
    """A row for each vessel, mode and place."""
    vessels, places = inventory.vessels, inventory.places
    labels = {
        "mmsi": (_texts([f"{vessel.mmsi:09d}" for vessel in vessels]), inventory.vessel),
        "vessel_name": (_texts([vessel.name for vessel in vessels]), inventory.vessel),
        "type": (_texts([vessel.type for vessel in vessels]), inventory.vessel),
        "mode": (_texts(MODES), inventory.mode),
        "place_id": (_texts([place.id for place in places]), inventory.place),
        "place_name": (_texts([place.name for place in places]), inventory.place),
    }
    with whole_file(path) as file:
        # Without the mark, Excel garbles the accents in names.
        file.write(f"\ufeff{','.join([*labels, *AMOUNTS])}\n".encode())
        for start in range(0, len(inventory.vessel), _BATCH_ROWS):
            rows = slice(start, start + _BATCH_ROWS)
            columns = {name: words.take(of[rows]) for name, (words, of) in labels.items()}
            columns |= {name: inventory.amounts[name][rows].round(9) for name in AMOUNTS}
            arrow_csv.write_csv(
                pa.table(columns), file, arrow_csv.WriteOptions(include_header=False)
            )


def _feature(place: MapUnit, sums: dict[str, float]) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "place_id": place.id,
        "place_name": place.name,
        "length_m": place.length_m,
        "area_m2": place.area_m2,
        **sums,
    }
    for name in _MASSES:
        mass_kg, length_m, area_m2 = sums[name], place.length_m, place.area_m2
        properties[name.replace("kg", "g_per_m")] = 1e3 * mass_kg / length_m if length_m else None
        properties[f"{name}_per_km2"] = 1e6 * mass_kg / area_m2 if area_m2 else None
    line = place.line.round(7).tolist()
    kind, coordinates = ("LineString", line) if place.is_section else ("Polygon", [line])
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _texts(words: Sequence[str | None]) -> Any:
    # Half a surrogate pair, which JSON allows in a section's name, has no UTF-8.
    cells = [csv_text(word).encode(errors="replace") if word else None for word in words]
    return pa.array(cells, pa.string())

"""The fleet on a map that needs no tiles: a dot for each vessel, on the waterways they know."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from wakemeter.report.charts.svg import Colour
from wakemeter.report.charts.track import MapLabel, Route, track_map
from wakemeter.shore.overview import VesselStatus, fleet_settings
from wakemeter.shore.store import Store

MOST_NAMES = 8  # more would cover each other
_LONGEST_NAME = 18
_ASKED_FOR_WATERWAYS = 25
_COLOURS: dict[str, Colour] = {"Offline": "grey", "Online": "green", "Open finding": "red"}


def fleet_map(store: Store, fleet: Sequence[VesselStatus]) -> Markup | None:
    """None if no vessel has a position."""
    placed = [
        (vessel, MapLabel(_label(vessel), vessel.lat_deg, vessel.lon_deg))
        for vessel in fleet
        if vessel.lat_deg is not None and vessel.lon_deg is not None
    ]
    if not placed:
        return None
    routes = _waterways(store, [vessel for vessel, _ in placed[:_ASKED_FOR_WATERWAYS]])
    for state, colour in _COLOURS.items():
        if places := [place for vessel, place in placed if _state(vessel) == state]:
            routes.append(_dots(state, places, colour))
    named = [place for _, place in placed] if len(placed) <= MOST_NAMES else []
    return track_map("Last positions", routes, named)


def _label(vessel: VesselStatus) -> str:
    """Sister ships differ at the end of their names, so a long name gives way to the ID."""
    label = vessel.title if len(vessel.title) <= _LONGEST_NAME else vessel.vessel_id
    return label if len(label) <= _LONGEST_NAME else f"{label[: _LONGEST_NAME - 1]}…"


def _state(vessel: VesselStatus) -> str:
    if vessel.findings:
        return "Open finding"
    return "Online" if vessel.online else "Offline"


def _dots(label: str, places: list[MapLabel], colour: Colour) -> Route:
    """A stroke of no length with round ends is a dot."""
    points = np.array([[(p.lat_deg, p.lon_deg)] * 2 + [(np.nan, np.nan)] for p in places])
    lat_deg, lon_deg = points.reshape(-1, 2).T
    return Route(label, lat_deg, lon_deg, colour, broad=True)


def _waterways(store: Store, fleet: list[VesselStatus]) -> list[Route]:
    known = fleet_settings(store, [vessel.vessel_id for vessel in fleet]).values()
    lines = {tuple(way.markers) for settings in known for way in settings.waterway}
    tables = (np.array(line) for line in lines if line)
    return [Route("", table[:, 1], table[:, 2], "sky") for table in tables]

"""Prometheus metrics of the vessels that the visitor may see."""

import time
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass

from fastapi import APIRouter, Response
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import generate_latest

from wakemeter.shore.overview import VesselStatus, overview
from wakemeter.shore.web.auth.access import TheStore, Viewer

router = APIRouter(include_in_schema=False)

_GAUGES: dict[str, tuple[str, Callable[[VesselStatus], float | None]]] = {
    "online": ("1 while the vessel is connected.", lambda v: v.online),
    "last_data_timestamp_seconds": ("The last stored second.", lambda v: v.last_data_s),
    "backlog_blocks": ("Blocks aboard without a receipt.", lambda v: v.backlog),
    "gaps": ("Known gaps in the stored blocks.", lambda v: v.gaps),
    "open_findings": ("Findings that are still open.", lambda v: _count(v, v.findings)),
    "unacknowledged_findings": (
        "Open findings that nobody has acknowledged.",
        lambda v: _count(v, [each for each in v.findings if each.acknowledged_s is None]),
    ),
    "checked_timestamp_seconds": ("The end of the checked data.", lambda v: v.checked_s),
}


def _count(vessel: VesselStatus, findings: Sized) -> int | None:
    return None if vessel.checked_s is None else len(findings)


@dataclass
class _Fleet:
    vessels: list[VesselStatus]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        info = GaugeMetricFamily(
            "wakemeter_vessel_info", "Always 1.", labels=["vessel", "name", "simulated"]
        )
        for vessel in self.vessels:
            info.add_metric([vessel.vessel_id, vessel.title, str(vessel.simulated).lower()], 1)
        yield info
        for name, (meaning, read) in _GAUGES.items():
            gauge = GaugeMetricFamily(f"wakemeter_vessel_{name}", meaning, labels=["vessel"])
            for vessel in self.vessels:
                if (value := read(vessel)) is not None:
                    gauge.add_metric([vessel.vessel_id], value)
            yield gauge


@router.get("/metrics")
def metrics(store: TheStore, viewer: Viewer) -> Response:
    text = generate_latest(_Fleet(overview(store, viewer.vessels, time.time())))
    return Response(text, media_type="text/plain; version=0.0.4")

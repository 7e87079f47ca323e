"""The fleet's open findings, and each vessel's findings with its fit."""

import time
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from wakemeter.core.errors import InputError
from wakemeter.shore.overview import overview
from wakemeter.shore.watch import findings
from wakemeter.shore.watch.fit import stored_fit
from wakemeter.shore.web.auth.access import EditableVessel, TheStore, Viewer
from wakemeter.shore.web.pages.forms import TypedForm
from wakemeter.shore.web.pages.rendering import VesselPages, paged, render

router = APIRouter()


@router.get("/findings")
def fleet_findings_page(store: TheStore, viewer: Viewer, page: int = 1) -> Response:
    fleet = overview(store, viewer.vessels, time.time())
    rows = [(v, s) for v in fleet for s in findings.findings(store, v.vessel_id) if s.stands]
    rows.sort(key=lambda row: findings.urgency(row[1]))
    return render(
        "fleet_findings.html",
        viewer,
        page=paged(rows, page),
        open_count=sum(len(vessel.findings) for vessel in fleet),
        unchecked=sum(v.last_data_s is not None and v.checked_s is None for v in fleet),
    )


@router.get("/vessels/{vessel_id}/findings")
def findings_page(pages: VesselPages, page: int = 1) -> Response:
    return _page(pages, page)


@router.post("/vessels/{vessel_id}/findings")
def acknowledge_finding(
    pages: VesselPages, vessel_id: EditableVessel, typed: TypedForm
) -> Response:
    number, note = typed.get("finding", ""), typed.get("note", "")
    try:
        if not (number.isdecimal() and len(number) < 10):
            raise InputError("Choose a finding.")
        done = findings.acknowledge(pages.store, vessel_id, int(number), pages.viewer.name, note)
    except InputError as error:
        return _page(pages, 1, 400, error=str(error))
    return RedirectResponse(f"{pages.url}/findings#finding-{done.number}", 303)


def _page(pages: VesselPages, page: int, status: int = 200, **said: Any) -> Response:
    listed = sorted(findings.findings(pages.store, pages.vessel_id), key=findings.urgency)
    return pages.render(
        "vessel_findings.html",
        status,
        page=paged(listed, page),
        stored_fit=stored_fit(pages.store, pages.vessel_id),
        longest_note=findings.LONGEST_NOTE,
        **said,
    )

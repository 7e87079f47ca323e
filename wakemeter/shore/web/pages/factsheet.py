"""A vessel's factsheet, as a page and as a file to keep, and its export."""

from fastapi import APIRouter, Response

from wakemeter.core.errors import InputError
from wakemeter.report.factsheet.page import body, render
from wakemeter.report.summary import summarise
from wakemeter.shore.web.api.routes import export
from wakemeter.shore.web.pages.period import AskedPeriod
from wakemeter.shore.web.pages.rendering import VesselPages, download

router = APIRouter(prefix="/vessels/{vessel_id}")
# The API's export again, where a refusal is a page instead of JSON.
router.add_api_route("/export", export)


@router.get("")
def factsheet_page(pages: VesselPages, asked: AskedPeriod) -> Response:
    period = None
    try:
        period = asked.read()
        record = pages.store.record(pages.vessel_id, *period)
    except InputError as error:
        return pages.render("factsheet.html", 400, period=period, error=str(error))
    summary = summarise(record)
    sheet, simulated = body(record, summary), summary["simulated"]
    return pages.render("factsheet.html", period=period, sheet=sheet, simulated=simulated)


@router.get("/factsheet.html")
def factsheet_file(pages: VesselPages, asked: AskedPeriod) -> Response:
    record = pages.store.record(pages.vessel_id, *asked.read())
    summary = summarise(record)
    return download(render(record, summary), "factsheet", summary)

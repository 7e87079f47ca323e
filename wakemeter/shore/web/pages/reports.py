"""A vessel's factsheet and statement, as pages and as files to keep."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from wakemeter.core.errors import InputError
from wakemeter.report.factsheet import page as html
from wakemeter.report.statement import page as statement_html
from wakemeter.report.summary import summarise
from wakemeter.shore.amendments import cargo
from wakemeter.shore.queries.statements import statement
from wakemeter.shore.web.api import routes as api
from wakemeter.shore.web.auth.access import TheConfig
from wakemeter.shore.web.pages.period import AskedPeriod
from wakemeter.shore.web.pages.rendering import VesselPages

router = APIRouter(prefix="/vessels/{vessel_id}")
# The API's export again, where a refusal is a page instead of JSON.
router.add_api_route("/export", api.export)


@router.get("")
def factsheet_page(pages: VesselPages, asked: AskedPeriod) -> Response:
    period = None
    try:
        period = asked.read()
        record = pages.store.record(pages.vessel_id, *period)
    except InputError as error:
        return pages.render("factsheet.html", 400, period=period, error=str(error))
    summary = summarise(record)
    sheet, simulated = html.body(record, summary), summary["simulated"]
    return pages.render("factsheet.html", period=period, sheet=sheet, simulated=simulated)


@router.get("/factsheet.html")
def factsheet_file(pages: VesselPages, asked: AskedPeriod) -> Response:
    record = pages.store.record(pages.vessel_id, *asked.read())
    summary = summarise(record)
    return _download(html.render(record, summary), "factsheet", summary)


@router.get("/statement")
def statement_page(
    pages: VesselPages, config: TheConfig, asked: AskedPeriod, customer: str = ""
) -> Response:
    period = None
    try:
        period = asked.read()
        figures = statement(pages.store, config, pages.vessel_id, *period, customer or None)
    except InputError as error:
        return pages.render(
            "statement_page.html", 400, period=period, customer=customer, error=str(error)
        )
    loads = cargo(pages.store, pages.vessel_id, *period)
    customers = sorted({load.customer for load in loads if load.customer and load.cargo_t})
    return pages.render(
        "statement_page.html",
        period=period,
        customer=customer,
        customers=[(name, name) for name in customers],
        sheet=statement_html.body(figures),
        simulated=figures["simulated"],
    )


@router.get("/statement.html")
def statement_file(
    pages: VesselPages, config: TheConfig, asked: AskedPeriod, customer: str = ""
) -> Response:
    figures = statement(pages.store, config, pages.vessel_id, *asked.read(), customer or None)
    return _download(statement_html.render(figures), "statement", figures)


def _download(page: str, kind: str, subject: Mapping[str, Any]) -> Response:
    name = quote(f"{subject['vessel']}-{kind}-{subject['start'][:10]}.html", safe="")
    return HTMLResponse(
        page, headers={"Content-Disposition": f"attachment; filename*=utf-8''{name}"}
    )

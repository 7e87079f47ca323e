"""A vessel's emission statement, as a page and as a file to keep."""

from fastapi import APIRouter, Response

from wakemeter.core.errors import InputError
from wakemeter.report.statement.page import body, render
from wakemeter.shore.amendments import cargo_entries
from wakemeter.shore.queries.statements import statement
from wakemeter.shore.web.auth.access import TheConfig
from wakemeter.shore.web.pages.period import AskedPeriod
from wakemeter.shore.web.pages.rendering import VesselPages, download

router = APIRouter(prefix="/vessels/{vessel_id}")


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
    entries = cargo_entries(pages.store, pages.vessel_id, *period)
    customers = sorted({entry.customer for entry in entries if entry.customer and entry.cargo_t})
    return pages.render(
        "statement_page.html",
        period=period,
        customer=customer,
        customers=[(name, name) for name in customers],
        sheet=body(figures),
        simulated=figures["simulated"],
    )


@router.get("/statement.html")
def statement_file(
    pages: VesselPages, config: TheConfig, asked: AskedPeriod, customer: str = ""
) -> Response:
    figures = statement(pages.store, config, pages.vessel_id, *asked.read(), customer or None)
    return download(render(figures), "statement", figures)

"""Templates to responses, with what every page needs."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple
from urllib.parse import quote, urlencode

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse

from wakemeter.calc.diagnosis import Finding
from wakemeter.core.times import DAY_S, duration, iso
from wakemeter.report import findings
from wakemeter.report.pages import environment
from wakemeter.report.pages import number as figure
from wakemeter.shore.overview import overview
from wakemeter.shore.web.auth.access import CSRF_FIELD, TheStore, Viewer, VisibleVessel, Visitor
from wakemeter.shore.web.pages.period import field_time, moment, quick_choices

PAGE_ROWS = 50


class Page(NamedTuple):
    rows: Sequence[Any]
    number: int
    pages: int
    first: int
    last: int
    total: int


def paged(rows: Sequence[Any], number: int) -> Page:
    """A number out of range gives the nearest page, as the list may have changed since."""
    pages = max(math.ceil(len(rows) / PAGE_ROWS), 1)
    number = min(max(number, 1), pages)
    skipped = (number - 1) * PAGE_ROWS
    shown = rows[skipped : skipped + PAGE_ROWS]
    return Page(shown, number, pages, skipped + 1, skipped + len(shown), len(rows))


def vessel_url(vessel_id: str) -> str:
    return f"/vessels/{quote(vessel_id, safe='')}"


def _with_query(path: str, *parts: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> str:
    pairs = [pair for p in parts for pair in (p.items() if isinstance(p, Mapping) else p)]
    query = urlencode([(name, value) for name, value in pairs if value], safe=":")
    return f"{path}?{query}" if query else path


def _age(seconds: int) -> str:
    return f"{seconds // DAY_S} days" if seconds >= 2 * DAY_S else duration(seconds)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _details(found: Finding) -> dict[str, str]:
    """In the factsheet's words."""
    texts = findings.details(findings.finding_json(found, iso), figure)
    return {label: _sentence(text) for label, text in texts}


_templates = environment("wakemeter.shore.web")
_templates.filters.update(
    age=_age,
    details=_details,
    kind=lambda found: _sentence(findings.label(found.kind)),
    field_time=field_time,
    iso=iso,
    moment=moment,
    sentence=_sentence,
    vessel_url=vessel_url,
    with_query=_with_query,
)


def render(template: str, viewer: Visitor, status: int = 200, **values: Any) -> HTMLResponse:
    shared = {
        "viewer": viewer,
        "can_edit": viewer.can_edit,
        "csrf": [(CSRF_FIELD, viewer.csrf_token)],
        "choices": quick_choices(time.time()),
        "period": None,
        "error": "",
    }
    return HTMLResponse(_templates.get_template(template).render(shared | values), status)


class _VesselPages:
    """Renders the pages that share a vessel's heading and tabs."""

    def __init__(
        self, request: Request, store: TheStore, viewer: Viewer, vessel_id: VisibleVessel
    ) -> None:
        self.store, self.viewer, self.vessel_id = store, viewer, vessel_id
        self.url, self._path = vessel_url(vessel_id), quote(request.scope["path"])

    def render(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        [vessel] = overview(self.store, [self.vessel_id], time.time())
        own = {"vessel": vessel, "simulated": vessel.simulated, "base": self.url}
        return render(template, self.viewer, status, path=self._path, **(own | values))


VesselPages = Annotated[_VesselPages, Depends(_VesselPages)]


def download(page: str, kind: str, subject: Mapping[str, Any]) -> Response:
    name = quote(f"{subject['vessel']}-{kind}-{subject['start'][:10]}.html", safe="")
    return HTMLResponse(
        page, headers={"Content-Disposition": f"attachment; filename*=utf-8''{name}"}
    )

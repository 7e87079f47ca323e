"""The fleet at a glance, and its vessels side by side."""

import time
from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from wakemeter.core.errors import InputError
from wakemeter.shore.overview import VesselStatus, overview
from wakemeter.shore.queries import comparison
from wakemeter.shore.web.auth.access import TheStore, Viewer
from wakemeter.shore.web.pages.map import fleet_map
from wakemeter.shore.web.pages.period import AskedPeriod
from wakemeter.shore.web.pages.rendering import paged, render

router = APIRouter()

BEHIND_S = 15 * 60
_COMPARED_AT_FIRST = 6
_SHOWN: dict[str, Callable[[VesselStatus], bool]] = {
    "all": lambda vessel: True,
    "online": lambda vessel: vessel.online,
    "findings": lambda vessel: bool(vessel.findings),
    "behind": lambda vessel: vessel.behind_s is None or vessel.behind_s > BEHIND_S,
    "gaps": lambda vessel: vessel.gaps > 0,
}


@router.get("/")
def fleet_page(
    store: TheStore,
    viewer: Viewer,
    search: str = "",
    show: Literal["all", "online", "findings", "behind", "gaps"] = "all",
    page: int = 1,
) -> Response:
    now_s, wanted = int(time.time()), search.strip().casefold()
    fleet = overview(store, viewer.vessels, now_s)
    listed = [
        vessel
        for vessel in filter(_SHOWN[show], fleet)
        if wanted in vessel.title.casefold() or wanted in vessel.vessel_id.casefold()
    ]
    listed.sort(key=lambda vessel: (not vessel.findings, vessel.title.casefold()))
    return render(
        "fleet.html",
        viewer,
        now_s=now_s,
        behind_s=BEHIND_S,
        total=len(fleet),
        counts={name: sum(map(test, fleet)) for name, test in _SHOWN.items()},
        any_simulated=any(vessel.simulated for vessel in fleet),
        map=fleet_map(store, listed),
        page=paged(listed, page),
        search=search,
        show=show,
    )


@router.get("/compare")
def compare_page(
    store: TheStore,
    viewer: Viewer,
    asked: AskedPeriod,
    vessel: Annotated[list[str] | None, Query()] = None,
) -> Response:
    titles = {each.vessel_id: each.title for each in overview(store, viewer.vessels, time.time())}
    fleet = sorted(titles.items(), key=lambda pair: pair[1].casefold())
    chosen = list(dict.fromkeys(vessel or [each for each, _ in fleet[:_COMPARED_AT_FIRST]]))
    values: dict[str, Any] = {
        "fleet": fleet,
        "chosen": chosen,
        "kept": [("vessel", vessel_id) for vessel_id in vessel or ()],
        "most": comparison.MOST_VESSELS,
    }
    try:
        period = values["period"] = asked.read()
        _check_choice(chosen, titles)
    except InputError as error:
        return render("compare.html", viewer, 400, columns=[], error=str(error), **values)
    columns = {vessel_id: comparison.column(store, vessel_id, *period) for vessel_id in chosen}
    values["columns"] = [column for column in columns.values() if column]
    values["without_data"] = [titles[each] for each, column in columns.items() if not column]
    return render("compare.html", viewer, **values)


def _check_choice(chosen: list[str], visible: dict[str, str]) -> None:
    if len(chosen) > comparison.MOST_VESSELS:
        raise InputError(f"Choose {comparison.MOST_VESSELS} vessels at most.")
    if unknown := [vessel_id for vessel_id in chosen if vessel_id not in visible]:
        raise InputError(f"There is no vessel {unknown[0][:70]!r} in your fleet.")

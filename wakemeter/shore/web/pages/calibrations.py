"""A vessel's sensor calibrations, and the log of what people changed."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from wakemeter.config.entries import Calibration
from wakemeter.config.settings import Settings
from wakemeter.core.errors import InputError
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, engine_column, signal_of
from wakemeter.shore import amendments
from wakemeter.shore.overview import latest_settings
from wakemeter.shore.web.auth.access import EditableVessel
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.rendering import VesselPages, paged

router = APIRouter(prefix="/vessels/{vessel_id}/calibrations")

_DONE = {
    "added": "The calibration is added, and the figures of its period follow.",
    "withdrawn": "The calibration is withdrawn, and the figures of its period follow.",
}


@router.get("")
def calibrations_page(pages: VesselPages, page: int = 1, done: str = "") -> Response:
    return _page(pages, page, values={}, done=_DONE.get(done, ""))


@router.post("")
def change_calibrations(
    pages: VesselPages, vessel_id: EditableVessel, typed: TypedForm
) -> Response:
    store, who = pages.store, pages.viewer.name
    try:
        if "withdraw" in typed:
            amendments.withdraw_calibration(store, vessel_id, typed["withdraw"], who)
            return RedirectResponse(f"{pages.url}/calibrations?done=withdrawn", 303)
        amendments.add_calibration(store, vessel_id, _calibration(typed), who)
    except InputError as error:
        return _page(pages, 1, 400, values=typed, done="", error=labelled(error))
    return RedirectResponse(f"{pages.url}/calibrations?done=added", 303)


def _page(pages: VesselPages, page: int, status: int = 200, **said: Any) -> Response:
    settings = latest_settings(pages.store, pages.vessel_id)
    return pages.render(
        "calibrations.html",
        status,
        records=amendments.calibrations(pages.store, pages.vessel_id),
        page=paged(amendments.change_log(pages.store, pages.vessel_id)[::-1], page),
        sensors=_sensors(settings) if settings else [],
        signal_of=signal_of,
        **said,
    )


def _sensors(settings: Settings) -> list[tuple[str, str]]:
    """Columns and their labels. Flags and counts have no unit, and nothing to calibrate."""
    signals = [
        (engine_column(engine.name, name), f"{engine.name}: ", signal)
        for engine in settings.measured_engines
        for name, signal in ENGINE_SIGNALS.items()
    ] + [(name, "", signal) for name, signal in VESSEL_SIGNALS.items()]
    return [(column, f"{owner}{s.meaning} ({s.unit})") for column, owner, s in signals if s.unit]


def _calibration(typed: Typed) -> Calibration:
    if "sensor" not in typed:
        raise InputError("Choose a sensor.")
    engine, _, signal = typed["sensor"].rpartition(".")
    return Calibration.checked(
        engine=engine or None,
        signal=signal,
        **typed.numbers("gain", "offset"),
        **typed.times("start_s", "end_s"),
        **typed.texts("note"),
    )

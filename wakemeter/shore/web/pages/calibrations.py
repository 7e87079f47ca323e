"""A vessel's sensor calibrations and other corrections, and the log of what people changed."""

from typing import Any, get_args

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from wakemeter.config.entries import Calibration, Correction
from wakemeter.config.settings import EmissionClass, Settings
from wakemeter.core.errors import InputError
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, engine_column, signal_of
from wakemeter.shore import amendments
from wakemeter.shore.overview import latest_settings
from wakemeter.shore.queries.delivery import unsettled
from wakemeter.shore.web.auth.access import EditableVessel
from wakemeter.shore.web.pages.forms import Typed, TypedForm, labelled
from wakemeter.shore.web.pages.rendering import VesselPages, paged

router = APIRouter(prefix="/vessels/{vessel_id}/calibrations")

_DONE = {
    "added": "The calibration is added, and the figures of its period follow.",
    "withdrawn": "The calibration is withdrawn, and the figures of its period follow.",
    "corrected": "The correction is added, and the figures of its period follow.",
    "uncorrected": "The correction is withdrawn, and the figures of its period follow.",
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
        if "correction" in typed:
            amendments.withdraw_correction(store, vessel_id, typed["correction"], who)
            return RedirectResponse(f"{pages.url}/calibrations?done=uncorrected", 303)
        if "action" in typed:
            amendments.add_correction(store, vessel_id, _correction(typed), who)
            return RedirectResponse(f"{pages.url}/calibrations?done=corrected", 303)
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
        corrections=amendments.corrections(pages.store, pages.vessel_id),
        unsettled=unsettled(pages.store, pages.vessel_id),
        engines=[(name, name) for name in _engines(pages)],
        classes=[(name, name) for name in get_args(EmissionClass)],
        **said,
    )


def _engines(pages: VesselPages) -> list[str]:
    """Also those that have since been renamed or removed."""
    if (span := pages.store.span(pages.vessel_id)) is None:
        return []
    engines = pages.store.history(pages.vessel_id, *span).engines
    return [engine.name for engine in engines if engine.twin_of is None]


def _correction(typed: Typed) -> Correction:
    numbers = typed.numbers("rated_power_kw", "rated_speed_rpm", "build_year")
    return Correction.checked(
        **{name: int(n) if n.is_integer() else n for name, n in numbers.items()},
        **typed.times("start_s", "end_s"),
        **typed.texts("action", "engine", "emission_class", "aftertreatment", "boot", "reason"),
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

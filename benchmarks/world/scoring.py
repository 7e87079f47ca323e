"""What the diagnosis made of one case, against the truth."""

import functools
from dataclasses import dataclass

import numpy as np

from benchmarks.world.cases import SEEDS_PER_VESSEL, Case, case
from benchmarks.world.engines import counts_apart
from benchmarks.world.faults import FUEL_FAULTS, RESISTANCE_FAULTS
from wakemeter.calc.diagnosis import Finding, diagnose
from wakemeter.calc.fit import Fit, compare, fit

SCR_DEADLINE_MIN = 120  # under load
LOADED = 0.20
_TRUE_CAUSES = {
    "scr": {"urea_dosing", "catalyst"},
    "nox_stuck": {"nox_sensor_stuck"},
    "nox_drift": {"nox_sensor_drift"},
    "nox_clean": {"nox_sensor_low"},
    "nox_silent": {"sensor_silent", "wiring"},
    "o2_stuck": {"o2_sensor_stuck"},
    "o2_drift": {"o2_sensor_drift"},
    "fresh_air": {"sensor_in_air"},
    **{name: {"fuel_signal"} for name in FUEL_FAULTS},
    **{name: {"fouling", "propeller_damage"} for name in RESISTANCE_FAULTS},
    "twin": {"uneven_throttles"},
    "idling": {"engine_left_running"},
}


@dataclass(frozen=True)
class Outcome:
    seed: int
    fault: str | None
    findings: list[Finding]  # all that belong to the week
    hit: Finding | None  # the one that names the true cause, on the right engine, in time
    instrumented: bool  # the vessel has the instruments that this case calls for
    trip_errors: list[float]  # predicted over measured fuel, less one; NaN for no prediction
    reference_findings: list[Finding]
    truth: str


@functools.lru_cache(maxsize=4)
def _reference(number: int) -> tuple[Fit, list[Finding]]:
    first = case(number * SEEDS_PER_VESSEL)
    fitted = fit(first.reference, first.settings)
    return fitted, diagnose(first.reference, first.settings, fitted)


def score(seed: int, fault: str | None) -> Outcome:
    trial = case(seed, fault)
    fitted, earlier = _reference(trial.vessel.number)
    start_s = trial.truth.start_s
    findings = [f for f in diagnose(trial.minutes, trial.settings, fitted) if f.end_s > start_s]
    in_time = findings
    if fault == "scr":
        known = trial.minutes.where(trial.minutes.end_s <= _scr_deadline_s(trial))
        in_time = diagnose(known, trial.settings, fitted)
    span = [round((time_s - start_s) / 3600, 1) for time_s in trial.fault_span_s] if fault else ""
    return Outcome(
        seed=seed,
        fault=fault,
        findings=findings,
        hit=next((f for f in in_time if fault and _names_it(f, trial)), None),
        instrumented=_instrumented(trial),
        trip_errors=[] if fault else _trip_errors(trial, fitted),
        reference_findings=earlier,
        truth=f"{trial.fault or ''} {span} fitted: {' '.join(sorted(trial.vessel.fitted))}",
    )


def _scr_deadline_s(trial: Case) -> int:
    first_min = trial.fault.first_min
    loaded = np.flatnonzero(trial.truth.voyage.load[first_min:] > LOADED)[:SCR_DEADLINE_MIN]
    return trial.truth.start_s + 60 * (first_min + int(loaded[-1]) + 1)


def _names_it(finding: Finding, trial: Case) -> bool:
    fault, (start_s, end_s) = trial.fault, trial.fault_span_s
    causes = {"urea_empty", "urea_dosing"} if fault.no_urea else _TRUE_CAUSES[fault.name]
    # Two engines that disagree do not tell which of them is wrong.
    anywhere = None in (fault.engine, finding.engine) or fault.name == "twin"
    return (
        (anywhere or finding.engine == fault.engine)
        and finding.start_s < end_s
        and finding.end_s > start_s
        and bool(causes.intersection(finding.causes))
    )


def _instrumented(trial: Case) -> bool:
    vessel, name = trial.vessel, trial.fault and trial.fault.name
    if name in FUEL_FAULTS:
        twins = len(vessel.engines) > 1
        return bool(vessel.fitted & {"air_flow", "torque"}) or counts_apart(vessel) or twins
    if name in (None, *RESISTANCE_FAULTS):
        return {"cargo_data", "sounder"} <= vessel.fitted
    return name != "nox_drift" or "engine_out" in vessel.fitted


def _trip_errors(trial: Case, fitted: Fit) -> list[float]:
    """Of the steady sailing in each trip of a week that the fit has not seen."""
    compared, errors = compare(trial.minutes, trial.settings, fitted), []
    minute = (compared.time_s - trial.truth.start_s) // 60
    both = np.isfinite(compared.measured_l_h + compared.predicted_l_h)
    for trip in trial.truth.voyage.trips:
        rows = both & (minute >= trip.first_min) & (minute < trip.end_min)
        measured, predicted = (
            (l_h * compared.seconds)[rows].sum()
            for l_h in (compared.measured_l_h, compared.predicted_l_h)
        )
        errors.append(predicted / measured - 1 if measured else np.nan)
    return errors

"""The fit and the findings in a summary. Public keys: docs/reference/results/summary.md."""

from collections.abc import Callable
from typing import cast

from wakemeter.calc.diagnosis import CAUSES, Finding
from wakemeter.calc.fit import Fit
from wakemeter.calc.record import Record
from wakemeter.core.arrays import Flags, known
from wakemeter.report.summary_types import FindingSummary, FitSummary, FittedCurrent, ModelCheck

Time = Callable[[int], str | None]  # None for a log with no date

_SPELLINGS = {"nox": "NOx", "o2": "O2", "co2": "CO2", "scr": "SCR"}
_UNITS = {
    **{"_g_per_kwh": "g/kWh", "_l_h": "L/h", "_g_h": "g/h", "_kmh": "km/h", "_pct": "%"},
    **{"_ppm": "ppm", "_rpm": "rpm", "_kg": "kg", "_l": "L", "_h": "h", "_c": "deg C", "_m": "m"},
}


def model_check(record: Record) -> ModelCheck:
    whole = after = None
    if record.calibration.calibrated:
        compared = record.comparison
        both = known(compared.measured_l_h + compared.predicted_l_h)

        def ratio(rows: Flags) -> float | None:
            seconds = compared.seconds[rows]
            predicted = (seconds * compared.predicted_l_h[rows]).sum()
            measured = (seconds * compared.measured_l_h[rows]).sum()
            return float(measured / predicted) if predicted > 0 else None

        # The reference period agrees by construction, and would water down what came later.
        whole, after = ratio(both), ratio(both & (compared.time_s >= record.calibration.end_s))
    return {
        "fuel_ratio": record.sums.ratio("fuel_ratio"),
        "nox_ratio": record.sums.ratio("nox_ratio"),
        "calibrated_fuel_ratio": whole,
        "calibrated_fuel_ratio_after_reference": after,
    }


def finding_json(finding: Finding, time: Time) -> FindingSummary:
    return {
        "kind": finding.kind,
        "engine": finding.engine,
        "start": time(finding.start_s),
        "end": time(finding.end_s),
        "open": bool(finding.open),
        "message": finding.message,
        "evidence": dict(finding.evidence),
        "causes": list(finding.causes),
        "cost_nox_kg": finding.cost_nox_kg,
        "cost_fuel_l": finding.cost_fuel_l,
    }


def fit_json(fit: Fit, time: Time) -> FitSummary:
    return {
        "calibrated": fit.calibrated,
        "reason": fit.reason,
        "fitted": time(fit.fitted_s) if fit.calibrated else None,
        "reference": {
            "start": time(fit.start_s),
            "end": time(fit.end_s),
            "steady_hours": fit.steady_hours,
            "complete": fit.complete,
        }
        if fit.calibrated
        else None,
        "propulsive_efficiency": fit.propulsive_efficiency,
        "propulsive_efficiency_sd": fit.propulsive_efficiency_sd,
        "shallow_water_factor": fit.shallow_water_factor,
        "shallow_water_factor_sd": fit.shallow_water_factor_sd,
        "draught_m": fit.draught_m,
        "left_out_trips": len(fit.left_out),
        "left_out_error_pct": fit.left_out_error_pct,
        "currents": [cast(FittedCurrent, current.model_dump()) for current in fit.currents],
        "notes": list(fit.notes),
    }


def details(finding: FindingSummary, number: Callable[[float], str]) -> list[tuple[str, str]]:
    """Labels and texts for people, from a finding of a summary."""
    # A stored finding may name a cause that this version has no wording for.
    causes = (CAUSES.get(cause, label(cause)) for cause in finding["causes"])
    costs = (finding["cost_nox_kg"], "kg of NOx"), (finding["cost_fuel_l"], "L of fuel")
    evidence = (
        f"{name} {value if isinstance(value, str) else number(value)} {unit}".strip()
        for key, value in finding["evidence"].items()
        for name, unit in [_label_and_unit(key)]
    )
    texts = {
        "Likely cause": "; or ".join(causes),
        "Cost": " and ".join(f"{number(cost)} {unit}" for cost, unit in costs if cost is not None),
        "Evidence": "; ".join(evidence),
    }
    return [(name, text) for name, text in texts.items() if text]


def finding_title(finding: FindingSummary) -> str:
    return _capital(label(finding["kind"]))


def sentence(text: str) -> str:
    return _capital(text).rstrip(".") + "."


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def label(key: str) -> str:
    """A kind or a key of the evidence, in words."""
    return " ".join(_SPELLINGS.get(word, word) for word in key.split("_"))


def _label_and_unit(key: str) -> tuple[str, str]:
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    return label(key.removesuffix(ending)), _UNITS.get(ending, "")

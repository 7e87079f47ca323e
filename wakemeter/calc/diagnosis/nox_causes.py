"""Why NOx is high, as far as the engine-out sensor, the urea system and fault codes can tell.

Our own rules. The fault codes are SPNs of SAE J1939.
"""

from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.drift import NOX_FROM_OTHER, NOX_FROM_PAST
from wakemeter.calc.diagnosis.episodes import Episode
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.core.arrays import Flags, Floats, known

# Own choices.
EMPTY_PCT = 3.0
DOSING_LOST = 0.7  # of the usual rate at that load
BEYOND_DRIFT = 3.0  # times the expected NOx
_ONSET_ROWS = 60  # the cause is read from the start, as a tank may run dry later on

_CAUSE_OF_SPN = {
    1761: "urea_empty",  # tank level
    3226: "nox_sensor_drift",  # outlet NOx
    3361: "urea_dosing",  # dosing unit
    3364: "urea_dosing",  # urea quality
    4334: "urea_dosing",  # dosing pressure
    4375: "urea_dosing",  # pump
}
_ADVICE = {
    "urea_empty": "Check the urea tank, and refill it.",
    "urea_dosing": "Have the urea supply, pump and injector checked.",
    "catalyst": "Have the catalyst and the quality of the urea checked.",
    "engine_combustion": "Have the injection and the charge air cooler checked.",
    "nox_sensor_drift": "Have the tailpipe sensor checked against a reference.",
}


class Explanation(NamedTuple):
    causes: tuple[str, ...]
    evidence: dict[str, float | str]
    advice: str


def explain(
    exhaust: Exhaust, trusted: dict[str, Flags], episode: Episode, times_expected: float
) -> Explanation:
    rows = episode.rows[:_ONSET_ROWS]
    raw_rows = rows[trusted["nox_engine_out_ppm"][rows]]
    raw_ppm = np.maximum(exhaust["nox_engine_out_ppm"][raw_rows], 1)
    seen = {
        "engine_out_ppm": _median(raw_ppm),
        "engine_out_of_usual": _median(exhaust.of_usual("nox_engine_out_ppm", raw_rows)),
        "tailpipe_of_engine_out": _median(exhaust["nox_tailpipe_ppm"][raw_rows] / raw_ppm),
        "urea_level_pct": _median(exhaust["urea_level_pct"][rows]),
        "urea_dosing_g_h": _median(exhaust["urea_dosing_g_h"][rows]),
        "urea_dosing_of_usual": _median(exhaust.of_usual("urea_dosing_g_h", rows)),
    }
    causes = _with_scr(seen, times_expected) if exhaust.has_scr else _without_scr(seen)
    evidence: dict[str, float | str] = {key: v for key, v in seen.items() if not np.isnan(v)}
    if codes := exhaust.fault_codes(episode):
        evidence["fault_codes"] = ", ".join(f"SPN {spn} FMI {fmi}" for spn, fmi in codes)
        coded = {_CAUSE_OF_SPN.get(spn) for spn, _ in codes}
        causes.sort(key=lambda cause: cause not in coded)
    return Explanation(tuple(causes), evidence, _ADVICE[causes[0]])


def _median(values: Floats) -> float:
    return float(np.median(values[known(values)])) if known(values).any() else np.nan


# An unknown figure fails every comparison, and so rules nothing out.
def _with_scr(seen: dict[str, float], times_expected: float) -> list[str]:
    level_pct = seen["urea_level_pct"]
    if level_pct <= EMPTY_PCT:
        return ["urea_empty"]
    supply = ["urea_dosing"] if level_pct > EMPTY_PCT else ["urea_dosing", "urea_empty"]
    if seen["urea_dosing_g_h"] == 0 or seen["urea_dosing_of_usual"] < DOSING_LOST:
        return supply
    if seen["engine_out_of_usual"] > NOX_FROM_PAST:
        return ["engine_combustion", "catalyst"]
    # A blocked injector can still report its commanded rate.
    causes = ["catalyst", "urea_dosing"] if seen["urea_dosing_g_h"] > 0 else [*supply, "catalyst"]
    return causes if times_expected > BEYOND_DRIFT else [*causes, "nox_sensor_drift"]


def _without_scr(seen: dict[str, float]) -> list[str]:
    if np.isnan(agreement := seen["tailpipe_of_engine_out"]):
        return ["engine_combustion", "nox_sensor_drift"]
    return ["nox_sensor_drift"] if agreement > NOX_FROM_OTHER else ["engine_combustion"]

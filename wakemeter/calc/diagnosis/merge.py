"""Merges the findings that one fault raises in several checks, and keeps their shared causes."""

from collections.abc import Iterable
from dataclasses import replace

from wakemeter.calc.diagnosis import nox
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.core.times import WEEK_S

# Own choice. Checks differ in how soon they see a fault, but not by more than this.
SAME_ONSET_S = WEEK_S

# To a check that cannot see the sensor itself, each of these looks like drift.
_LOOKS_LIKE = {
    "o2_sensor_stuck": {"o2_sensor_drift"},
    "nox_sensor_stuck": {"nox_sensor_drift"},
    "nox_sensor_low": {"nox_sensor_drift"},
    "sensor_in_air": {"o2_sensor_drift", "nox_sensor_drift"},
}


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each fault: the most specific absorbs those that it explains."""
    kept: list[Finding] = []
    for finding in sorted(findings, key=_specific_first):
        for index, leader in enumerate(kept):
            if _coincide(leader, finding) and (causes := _shared_causes(leader, finding)):
                kept[index] = _joined(leader, finding, causes)
                break
        else:
            kept.append(finding)
    return sorted(kept, key=lambda finding: finding.start_s)


def _specific_first(finding: Finding) -> tuple[bool, bool, int]:
    return finding.kind == nox.KIND, finding.engine is None, len(finding.causes)


def _coincide(one: Finding, other: Finding) -> bool:
    if abs(one.start_s - other.start_s) > SAME_ONSET_S or not one.overlaps(other):
        return False
    if other.kind == nox.KIND and not {"nox_sensor_drift", "engine_combustion"} & {*other.causes}:
        return False  # a failed SCR is news, even on a catalyst that was already ageing
    signals = one.evidence.get("signal"), other.evidence.get("signal")
    return (None in signals or signals[0] == signals[1]) and (
        one.engine == other.engine or None in (one.engine, other.engine)
    )


def _shared_causes(leader: Finding, other: Finding) -> tuple[str, ...]:
    return tuple(
        cause for cause in leader.causes if {cause, *_LOOKS_LIKE.get(cause, ())} & set(other.causes)
    )


def _joined(leader: Finding, other: Finding, causes: tuple[str, ...]) -> Finding:
    both = replace(
        leader,
        start_s=min(leader.start_s, other.start_s),
        end_s=max(leader.end_s, other.end_s),
        open=leader.open or other.open,
        evidence=other.evidence | leader.evidence,
        causes=causes,
    )
    if not _shared_causes(leader, replace(other, causes=other.causes[:1])) and (
        leader.causes[0] not in causes
    ):
        # Each finding lists its likeliest cause first, and here neither of those two is shared. So
        # there may be two faults: keep both messages and all causes, the shared ones first.
        causes = tuple(dict.fromkeys(causes + leader.causes + other.causes))
        both = replace(both, causes=causes, message=f"{leader.message} {other.message}")
    if other.kind == nox.KIND and any("sensor" not in cause for cause in causes):
        # While the sensor may be right, high NOx must not pass for a mere sensor fault.
        cost_kg = (leader.cost_nox_kg or 0) + (other.cost_nox_kg or 0)
        return replace(both, kind=nox.KIND, message=other.message, cost_nox_kg=cost_kg)
    return both  # without the other's cost, which rests on a false reading

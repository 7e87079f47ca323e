"""One fault may trip several checks. What they agree on is the cause."""

from collections.abc import Iterable
from dataclasses import replace

from wakemeter.calc.diagnosis.finding import Finding

# Own choice. Checks differ in how soon they see a fault, but not by more than this.
SAME_ONSET_S = 7 * 86_400

# To a check that cannot see the sensor itself, each of these looks like drift.
_LOOKS_LIKE = {
    "o2_sensor_stuck": {"o2_sensor_drift"},
    "nox_sensor_stuck": {"nox_sensor_drift"},
    "nox_sensor_low": {"nox_sensor_drift"},
    "sensor_in_air": {"o2_sensor_drift", "nox_sensor_drift"},
}


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """The finding with the fewest causes leads, and takes in those that it explains."""
    kept: list[Finding] = []
    for finding in sorted(findings, key=lambda each: (len(each.causes), each.start_s)):
        for index, leader in enumerate(kept):
            if _coincide(leader, finding) and (causes := _shared_causes(leader, finding)):
                kept[index] = _joined(leader, finding, causes)
                break
        else:
            kept.append(finding)
    return sorted(kept, key=lambda finding: finding.start_s)


def _coincide(one: Finding, other: Finding) -> bool:
    if abs(one.start_s - other.start_s) > SAME_ONSET_S or not one.overlaps(other):
        return False
    signals = one.evidence.get("signal"), other.evidence.get("signal")
    return (None in signals or signals[0] == signals[1]) and (
        one.engine == other.engine or None in (one.engine, other.engine)
    )


def _shared_causes(leader: Finding, other: Finding) -> tuple[str, ...]:
    return tuple(
        cause for cause in leader.causes if {cause, *_LOOKS_LIKE.get(cause, ())} & set(other.causes)
    )


def _joined(leader: Finding, other: Finding, causes: tuple[str, ...]) -> Finding:
    """The other's cost is dropped: it was reckoned as if its readings were true."""
    return replace(
        leader,
        start_s=min(leader.start_s, other.start_s),
        evidence=other.evidence | leader.evidence,
        causes=causes,
    )

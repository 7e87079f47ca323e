"""Notes: the findings and warnings that touch a figure, to be shown beside it."""

from collections.abc import Iterable, Sequence

from wakemeter.calc.diagnosis import Finding
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure, touched_by
from wakemeter.report.findings import Time
from wakemeter.report.summary_types import Note

# What each figure of an estimate rests on.
RESTS_ON = {
    **dict.fromkeys(("fuel_l", "co2_kg", "co2e_kg", "cost"), (Figure.FUEL,)),
    **dict.fromkeys(("distance_km", "tonne_km"), (Figure.DISTANCE,)),
    **dict.fromkeys(
        ("fuel_l_per_km", "co2_g_per_tkm", "co2e_g_per_tkm"), (Figure.FUEL, Figure.DISTANCE)
    ),
    "nox_kg": (Figure.NOX,),
    "nox_g_per_kwh": (Figure.NOX, Figure.POWER),
}
_MOST_FINDINGS = 20  # those still open, and the latest; a report lists them all elsewhere


def notes(findings: Sequence[Finding], caveats: Iterable[Caveat], time: Time) -> list[Note]:
    """Findings first. A warning has no period, as it names its own where it has one."""
    touching = [finding for finding in findings if _touched_by(finding)]
    shown = sorted(touching, key=lambda each: (each.open, each.start_s))[-_MOST_FINDINGS:]
    found: list[Note] = [
        {
            "message": finding.message,
            "figures": sorted(map(str, _touched_by(finding))),
            "start": time(finding.start_s),
            "end": time(finding.end_s),
        }
        for finding in sorted(shown, key=lambda each: each.start_s)
    ]
    return found + [
        {
            "message": each.text,
            "figures": sorted(map(str, each.touches)),
            "start": None,
            "end": None,
        }
        for each in caveats
        if each.touches
    ]


def numbers(all_notes: Sequence[Note], key: str) -> list[int]:
    """Of the notes that touch this figure, counted from 1."""
    bases = set(RESTS_ON.get(key, ()))
    return [n for n, note in enumerate(all_notes, start=1) if bases.intersection(note["figures"])]


def _touched_by(finding: Finding) -> Sequence[Figure]:
    if finding.kind == "silent_sensor":
        return touched_by(str(finding.evidence.get("signal", "")))
    if finding.kind == "fuel_disagreement":
        return FROM_FUEL
    if finding.kind == "elevated_nox" or finding.kind.startswith("sensor_"):
        return (Figure.NOX,)
    return (Figure.FUEL,)

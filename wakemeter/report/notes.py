"""Notes: the findings and warnings that touch a figure, to be shown beside it."""

from collections.abc import Iterable, Iterator, Sequence

from wakemeter.calc.accounts import Basis, Cause
from wakemeter.calc.accounts.books import DISTANCE, FUEL
from wakemeter.calc.accounts.transport import Transport
from wakemeter.calc.diagnosis import Finding
from wakemeter.calc.record import Record
from wakemeter.core.caveats import FROM_FUEL, Caveat, Figure, touched_by
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S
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
_NOTABLE_S = 600
_MOST_FINDINGS = 20  # the latest; a report lists them all elsewhere


def notes(findings: Sequence[Finding], caveats: Iterable[Caveat], time: Time) -> list[Note]:
    """Findings first. A warning has no period, as it names its own where it has one."""
    found: list[Note] = [
        {
            "message": finding.message,
            "figures": sorted(map(str, touched)),
            "start": time(finding.start_s),
            "end": time(finding.end_s),
        }
        for finding in findings[-_MOST_FINDINGS:]
        if (touched := _touched_by(finding))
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


def of_the_accounts(record: Record, transport: Transport | None) -> Iterator[Caveat]:
    if transport is None:
        return
    gaps = transport.whole.gaps()
    for quantity, engine in transport.whole.accounts:
        own = [gap for gap in gaps if (gap.quantity, gap.engine) == (quantity, engine)]
        aside_s = sum(gap.seconds for gap in own if gap.cause == Cause.CONTRADICTED)
        unknown_s = sum(gap.seconds for gap in own if gap.basis == Basis.UNKNOWN)
        if quantity == DISTANCE and aside_s > _NOTABLE_S:
            yield Caveat(
                f"The GPS receiver repeated one position for {aside_s / HOUR_S:.1f} h while the "
                "vessel moved. That distance is estimated.",
                Figure.DISTANCE,
            )
        if quantity != FUEL or engine is None:
            continue
        # What a single second gives away has a warning of its own.
        if aside_s > _NOTABLE_S + record.sums.weight(engine_column(engine, "fuel_set_aside")):
            yield Caveat(
                f"Engine {engine!r}: its fuel reading is set aside for {aside_s / HOUR_S:.1f} h, "
                "as the other evidence contradicts it. Look for a frozen signal or a bypass.",
                *FROM_FUEL,
            )
        if unknown_s > _NOTABLE_S and transport.whole.fuel_l(engine).unknown:
            yield Caveat(
                f"Engine {engine!r}: nothing tells what it burnt in {unknown_s / HOUR_S:.1f} h. "
                "The best estimate leaves that time out, and the top of the range allows for it.",
                *FROM_FUEL,
            )
    if count := sum(leg.unentered_km > 0 for leg in transport.legs):
        yield Caveat(
            f"The cargo of {count} trip{'s' * (count > 1)} was entered as starting or ending under "
            "way. The sailing next to it counts as empty, so check those times.",
            Figure.DISTANCE,
        )


def _touched_by(finding: Finding) -> Sequence[Figure]:
    if finding.kind == "silent_sensor":
        return touched_by(str(finding.evidence.get("signal", "")))
    if finding.kind == "fuel_disagreement":
        return FROM_FUEL
    if finding.kind == "elevated_nox" or finding.kind.startswith("sensor_"):
        return (Figure.NOX,)
    return (Figure.FUEL,)

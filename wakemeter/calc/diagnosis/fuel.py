"""A fuel signal that disagrees with its witnesses, and a meter that is stuck at zero."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.agreement import LEAST_LOAD, Agreement, agreement, log_ratio
from wakemeter.calc.diagnosis.episodes import Spell, spells
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.fuel_cross_checks import WITNESSES, Testimony, testimony, verdict
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags, Floats, first_known, known, missing, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

KIND = "fuel_disagreement"

# Own choices.
_STUCK_S = 30 * MINUTE_S
_NOTHING_L_H = 0.05
_PLAIN_FLOW_L_H = 10.0  # a pair of meters may lose less than this in their offsets
_STUCK_SHARE = 0.05  # of a plain flow
_LEAST_ROWS = 3  # for a witness to have a say


class _Dispute(NamedTuple):
    spell: Spell
    witnesses: frozenset[str]
    new: bool  # they agreed before


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    if not len(minutes):
        return
    for engine in settings.measured_engines:
        heard = testimony(minutes, engine.name)
        stuck = np.zeros(len(heard.rows), bool)
        for spell, finding in _stuck_meter(engine.name, heard):
            stuck[spell.span] = True
            yield finding
        free = (heard.rows.ratios("working") > 0.95) & ~stuck
        free &= ~(heard.rows.ratios("load") < LEAST_LOAD)
        for source, rate_l_h in heard.rates_l_h.items():
            if (in_use := free & known(rate_l_h)).any():
                yield from _disagreements(engine.name, heard, source, in_use)
            free &= heard.rows.pair(f"fuel_by_{source}_l_h")[1] == 0


def _stuck_meter(engine: str, heard: Testimony) -> Iterator[tuple[Spell, Finding]]:
    """Such a meter makes the engine look idle, so no comparison under load would notice it."""
    if (meter_l_h := heard.rates_l_h.get("meter")) is None:
        return
    others = (rate for source, rate in heard.rates_l_h.items() if source != "meter")
    other_l_h = first_known(missing(len(meter_l_h)), *others)
    stuck = (np.abs(meter_l_h) < _NOTHING_L_H) | (
        (other_l_h > _PLAIN_FLOW_L_H) & (meter_l_h < _STUCK_SHARE * other_l_h)
    )
    flowing = heard.rows.ratios("working") > 0.5
    seconds = heard.running_s
    for spell in spells(stuck, flowing, seconds, lasting_s=_STUCK_S, recovered_s=_STUCK_S):
        hours = seconds[spell.rows] / HOUR_S
        lost_l = ((other_l_h - meter_l_h)[spell.rows] * hours)[known(other_l_h[spell.rows])]
        cost_l = max(float(lost_l.sum()), 0.0) if len(lost_l) else None
        message = (
            f"The fuel meter of engine {engine!r} showed no flow in {hours.sum():.1f} hours of "
            "running, so fuel, CO2 and NOx are too low."
        )
        if cost_l is not None:
            message += f" About {cost_l:.0f} L went uncounted."
        evidence: dict[str, float | str] = {"source": "meter", "hours": float(hours.sum())}
        when = period_of(heard.rows, spell)
        causes = ("fuel_meter_stuck", "fuel_signal")
        yield spell, Finding(KIND, engine, *when, message, evidence, causes, cost_fuel_l=cost_l)


def period_of(rows: Sums, spell: Spell) -> tuple[int, int, bool]:
    return int(rows.first_s[spell.rows[0]]), int(rows.end_s[spell.rows[-1]]), spell.open


def _disagreements(engine: str, heard: Testimony, source: str, in_use: Flags) -> Iterator[Finding]:
    rate_l_h = where_known(in_use, heard.rates_l_h[source])
    theirs_l_h = {name: share * rate_l_h for name, share in heard.shares.items()}
    theirs_l_h |= {name: rate for name, rate in heard.rates_l_h.items() if name != source}
    agreements = {
        name: agreement(log_ratio(rate_l_h, their_l_h), rate_l_h, *WITNESSES[name][1:])
        for name, their_l_h in theirs_l_h.items()
    }
    for dispute in _disputes(agreements, heard.running_s):
        yield _finding(engine, heard, source, agreements, dispute)


def _disputes(agreements: dict[str, Agreement], seconds: Floats) -> list[_Dispute]:
    """Overlapping spells are one, but a witness that never agreed must not hide a later fault."""
    each = [
        _Dispute(spell, frozenset([name]), bool(known(own.usual[spell.rows]).any()))
        for name, own in agreements.items()
        for spell in own.spells(seconds)
    ]
    joined: list[_Dispute] = []
    for dispute in sorted(each, key=lambda d: (d.new, d.spell.rows[0])):
        last = joined[-1] if joined and joined[-1].new == dispute.new else None
        if last and (last.spell.open or dispute.spell.rows[0] <= last.spell.rows[-1]):
            rows = np.union1d(last.spell.rows, dispute.spell.rows)
            spell = Spell(rows, last.spell.open or dispute.spell.open)
            joined[-1] = _Dispute(spell, last.witnesses | dispute.witnesses, last.new)
        else:
            joined.append(dispute)
    return joined


def _finding(
    engine: str, heard: Testimony, source: str, agreements: dict[str, Agreement], dispute: _Dispute
) -> Finding:
    rows = dispute.spell.rows
    changes = {}
    for name, own in agreements.items():
        judged = rows[known((own.usual if dispute.new else own.ratio)[rows])]
        if len(judged) >= _LEAST_ROWS or name in dispute.witnesses:
            changes[name] = float(np.median((own.change if dispute.new else own.ratio)[judged]))
    leader = min(dispute.witnesses, key=lambda name: (WITNESSES[name].shift, name))
    change = changes[leader]
    disagreeing = {name for name, own in changes.items() if own * change >= change**2 / 2}
    causes, suspected = verdict(source, disagreeing, set(changes) - disagreeing)

    hours = heard.running_s[rows].sum() / HOUR_S
    span = dispute.spell.span
    counted_l = heard.rows.pair(f"fuel_by_{source}_l_h")[0, span].sum() / HOUR_S
    cost_l = float(abs(counted_l * np.expm1(-change))) if suspected else 0.0
    message = (
        f"On engine {engine!r}, {WITNESSES[source].wording} gave {abs(np.expm1(change)):.0%} "
        f"{'more' if change > 0 else 'less'} fuel than {_listed(disagreeing)} over {hours:.1f} "
        f"hours under load{', allowing for how they agreed before' if dispute.new else ''}."
    ).replace("%", " %")
    if agreeing := set(changes) - disagreeing:
        message += f" It agrees with {_listed(agreeing)}."
    if suspected:
        wrong = "many" if change > 0 else "few"
        message += f" If it is at fault, about {cost_l:.0f} L too {wrong} were counted."
    evidence: dict[str, float | str] = {"source": source, "hours": float(hours)}
    evidence |= {f"ratio_to_{name}": float(np.exp(own)) for name, own in changes.items()}
    when = period_of(heard.rows, dispute.spell)
    return Finding(KIND, engine, *when, message, evidence, causes, cost_fuel_l=cost_l)


def _listed(names: set[str]) -> str:
    *first, last = (witness.wording for name, witness in WITNESSES.items() if name in names)
    return f"{', '.join(first)} and {last}" if first else last

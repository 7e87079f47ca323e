"""Finds a fuel signal that disagrees with its cross-checks, and one that is stuck at zero.

Our own method. Miscounted fuel assumes that the ratio was constant over the episode.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.agreement import LEAST_LOAD, Agreement, agreement, log_ratio
from wakemeter.calc.diagnosis.episodes import Episode, find_episodes
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.fuel_cross_checks import (
    CROSS_CHECKS,
    FuelSignals,
    attribute,
    fuel_signals,
)
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags, Floats, first_known, known, missing, where_known
from wakemeter.core.times import HOUR_S, MINUTE_S

_STANDS = 20  # own choice: times as much as another source
KIND = "fuel_disagreement"

# Own choices.
_STUCK_S = 30 * MINUTE_S
_NOTHING_L_H = 0.05
_PLAIN_FLOW_L_H = 10.0  # a pair of meters may lose less than this in their offsets
_STUCK_SHARE = 0.05  # of a plain flow
_STUCK_CAUSES = {"meter": ("fuel_meter_stuck", "fuel_signal"), "engine": ("fuel_signal",)}
_LEAST_ROWS = 3  # that a cross-check needs to count


class _Disagreement(NamedTuple):
    episode: Episode
    disagreeing: frozenset[str]
    new: bool  # the signals agreed before


def check(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    if not len(minutes):
        return
    for engine in settings.measured_engines:
        signals = fuel_signals(minutes, engine.name)
        stuck = np.zeros(len(signals.rows), bool)
        for source in _STUCK_CAUSES:
            for episode, finding in _stuck_at_zero(engine.name, signals, source):
                stuck[episode.span] = True
                yield finding
        unassigned = (signals.rows.ratios("working") > 0.95) & ~stuck
        unassigned &= ~(signals.rows.ratios("load") < LEAST_LOAD)
        for source, rate_l_h in signals.rates_l_h.items():
            if (in_use := unassigned & known(rate_l_h)).any():
                yield from _source_findings(engine.name, signals, source, in_use)
            unassigned &= signals.rows.pair(f"fuel_by_{source}_l_h")[1] == 0


def _stuck_at_zero(
    engine: str, signals: FuelSignals, source: str
) -> Iterator[tuple[Episode, Finding]]:
    """Such a source is set aside second by second, so it miscounts nothing, but needs repair."""
    if (own_l_h := signals.rates_l_h.get(source)) is None:
        return
    others = (rate for name, rate in signals.rates_l_h.items() if name != source)
    other_l_h = first_known(missing(len(own_l_h)), *others)
    stuck = (np.abs(own_l_h) < _NOTHING_L_H) | (
        (other_l_h > _PLAIN_FLOW_L_H) & (own_l_h < _STUCK_SHARE * other_l_h)
    )
    flowing = signals.rows.ratios("working") > 0.5
    if source != "meter":  # beside a meter, the engine's own rate is only a cross-check
        stuck &= signals.rows.pair("fuel_by_meter_l_h")[1] == 0
    seconds = signals.running_s
    for episode in find_episodes(stuck, flowing, seconds, lasting_s=_STUCK_S, recovered_s=_STUCK_S):
        hours = seconds[episode.rows] / HOUR_S
        lost_l = ((other_l_h - own_l_h)[episode.rows] * hours)[known(other_l_h[episode.rows])]
        cost_l = max(float(lost_l.sum()), 0.0) if len(lost_l) else None
        message = (
            f"On engine {engine!r}, {CROSS_CHECKS[source].wording} showed no flow in "
            f"{hours.sum():.1f} hours of running, and was set aside. "
        )
        if cost_l is None:
            message += "No other source gave a fuel rate for that time."
        else:
            message += f"It missed about {cost_l:.0f} L, which the next source has counted."
        evidence: dict[str, float | str] = {"source": source, "hours": float(hours.sum())}
        when = period_of(signals.rows, episode)
        causes = _STUCK_CAUSES[source]
        yield episode, Finding(KIND, engine, *when, message, evidence, causes, cost_fuel_l=cost_l)


def period_of(rows: Sums, episode: Episode) -> tuple[int, int, bool]:
    return int(rows.first_s[episode.rows[0]]), int(rows.end_s[episode.rows[-1]]), episode.open


def _source_findings(
    engine: str, signals: FuelSignals, source: str, in_use: Flags
) -> Iterator[Finding]:
    rate_l_h = where_known(in_use, signals.rates_l_h[source])
    theirs_l_h = {name: share * rate_l_h for name, share in signals.shares.items()}
    theirs_l_h |= {name: rate for name, rate in signals.rates_l_h.items() if name != source}
    agreements = {
        name: agreement(log_ratio(rate_l_h, their_l_h), rate_l_h, *CROSS_CHECKS[name][1:])
        for name, their_l_h in theirs_l_h.items()
    }
    for disagreement in _joined_disagreements(agreements, signals.running_s):
        yield _finding(engine, signals, source, agreements, disagreement)


def _joined_disagreements(agreements: dict[str, Agreement], seconds: Floats) -> list[_Disagreement]:
    """Joins overlapping episodes. Those from the outset stay apart, so as to hide no new fault."""
    each = [
        _Disagreement(episode, frozenset([name]), bool(known(own.usual[episode.rows]).any()))
        for name, own in agreements.items()
        for episode in own.episodes(seconds)
    ]
    joined: list[_Disagreement] = []
    for disagreement in sorted(each, key=lambda d: (d.new, d.episode.rows[0])):
        last = joined[-1] if joined and joined[-1].new == disagreement.new else None
        if last and (last.episode.open or disagreement.episode.rows[0] <= last.episode.rows[-1]):
            rows = np.union1d(last.episode.rows, disagreement.episode.rows)
            episode = Episode(rows, last.episode.open or disagreement.episode.open)
            joined[-1] = _Disagreement(
                episode, last.disagreeing | disagreement.disagreeing, last.new
            )
        else:
            joined.append(disagreement)
    return joined


def _finding(
    engine: str,
    signals: FuelSignals,
    source: str,
    agreements: dict[str, Agreement],
    disagreement: _Disagreement,
) -> Finding:
    rows = disagreement.episode.rows
    changes = {}
    for name, own in agreements.items():
        judged = rows[known((own.usual if disagreement.new else own.ratio)[rows])]
        if len(judged) >= _LEAST_ROWS or name in disagreement.disagreeing:
            changes[name] = float(
                np.median((own.change if disagreement.new else own.ratio)[judged])
            )
    leader = min(disagreement.disagreeing, key=lambda name: (CROSS_CHECKS[name].shift, name))
    change = changes[leader]
    disagreeing = {name for name, own in changes.items() if own * change >= change**2 / 2}
    causes, suspected = attribute(source, disagreeing, set(changes) - disagreeing)

    hours = signals.running_s[rows].sum() / HOUR_S
    span = disagreement.episode.span
    counted_l = signals.rows.pair(f"fuel_by_{source}_l_h")[0, span].sum() / HOUR_S
    cost_l = float(abs(counted_l * np.expm1(-change))) if suspected else 0.0
    message = (
        f"On engine {engine!r}, {CROSS_CHECKS[source].wording} gave {abs(np.expm1(change)):.0%} "
        f"{'more' if change > 0 else 'less'} fuel than {_listed(disagreeing)} over {hours:.1f} "
        f"hours under load{', allowing for how they agreed before' if disagreement.new else ''}."
    ).replace("%", " %")
    if stands := change > np.log(_STANDS):  # no share or amount follows from next to nothing
        message = (
            f"On engine {engine!r}, {_listed(disagreeing)} showed next to no fuel over {hours:.1f} "
            f"hours in which {CROSS_CHECKS[source].wording} showed a load. One of them has stuck."
        )
        cost_l = 0.0
    if agreeing := set(changes) - disagreeing:
        message += f" It agrees with {_listed(agreeing)}."
    if suspected and not stands:
        wrong = "many" if change > 0 else "few"
        message += f" If it is at fault, about {cost_l:.0f} L too {wrong} were counted."
    evidence: dict[str, float | str] = {"source": source, "hours": float(hours)}
    evidence |= {f"ratio_to_{name}": float(np.exp(own)) for name, own in changes.items()}
    when = period_of(signals.rows, disagreement.episode)
    return Finding(KIND, engine, *when, message, evidence, causes, cost_fuel_l=cost_l)


def _listed(names: set[str]) -> str:
    *first, last = (
        cross_check.wording for name, cross_check in CROSS_CHECKS.items() if name in names
    )
    return f"{', '.join(first)} and {last}" if first else last

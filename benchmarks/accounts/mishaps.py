"""Which mishaps there are, and when they strike. `logger` has what each does to the samples."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from benchmarks.accounts.month import WEEKS, Month
from benchmarks.accounts.outfit import GENERATOR, Outfit
from benchmarks.world.week import START_S, WEEK_S

LEAST_HIDDEN, MOST_HIDDEN = 0.05, 0.40
_SHORTEST_S = 120


def _metered(outfit: Outfit) -> bool:
    return "fuel_supply_l_h" in outfit.rates


@dataclass(frozen=True)
class Kind:
    weight: float  # higher for kinds that few vessels or weeks can have
    possible: Callable[[Outfit], bool] = lambda _: True
    hides: bool = True  # a main engine's fuel or the position; other kinds come on top


KINDS = {
    "logger_off": Kind(2),
    "off_when_empty": Kind(4),
    "off_upstream": Kind(2),
    "cable_all": Kind(1),
    "cable_one": Kind(3, lambda outfit: len(outfit.mains) > 1),
    "cable_generator": Kind(2, lambda outfit: GENERATOR in outfit.engines, hides=False),
    "no_fix": Kind(1),
    "frozen_fix": Kind(1),
    "zero_fix": Kind(1),
    "zero_rate": Kind(1.5, lambda outfit: not _metered(outfit)),
    "frozen_rate": Kind(1),
    "frozen_engine": Kind(1),
    "zero_engine": Kind(1),
    "bypass": Kind(2.5, _metered),
    "part_bypass": Kind(2.5, _metered),
    "nox_out": Kind(1, hides=False),
    "zero_gas": Kind(1, hides=False),
    "counter_reset": Kind(1.5, lambda outfit: outfit.fuel_counter),
    "counter_wrap": Kind(2, lambda outfit: outfit.fuel_counter),
    "counter_replaced": Kind(1.5, lambda outfit: outfit.fuel_counter),
}


@dataclass(frozen=True)
class Mishap:
    kind: str
    start_s: int
    end_s: int
    engine: str  # the main engine that it strikes, if it strikes only one
    size: float  # from 0 to 1; what it means depends on the kind

    def lasts(self, outfit: Outfit) -> bool:
        """Whether a counter reads differently ever after."""
        meter_counts = outfit.fuel_counter and outfit.rates[-1] == "fuel_supply_l_h"
        bypassed = self.kind.endswith("bypass") and meter_counts
        return bypassed or self.kind in ("counter_reset", "counter_replaced")


def week_span(index: int) -> tuple[int, int]:
    return START_S + index * WEEK_S, START_S + (index + 1) * WEEK_S


def hidden_share(month: Month, mishaps: Iterable[Mishap], start_s: int, end_s: int) -> float:
    """Of the main engines' running time. Where mishaps overlap, the time counts once."""
    running, hidden_h, done_s = month.mains_running, 0.0, start_s
    for each in sorted(mishaps, key=lambda each: each.start_s):
        first_s, stop_s = max(each.start_s, done_s), min(each.end_s, end_s)
        if KINDS[each.kind].hides and first_s < stop_s:
            hidden_h, done_s = hidden_h + month.amount(running, first_s, stop_s), stop_s
    return hidden_h / month.amount(running, start_s, end_s)


def draw(month: Month) -> list[list[Mishap]]:
    """For each week."""
    rng, weeks = np.random.default_rng([13, month.outfit.vessel.number]), []
    for index in range(WEEKS):
        span, mishaps = week_span(index), None
        while not mishaps or not LEAST_HIDDEN <= hidden_share(month, mishaps, *span) <= MOST_HIDDEN:
            wrapped = any(each.kind == "counter_wrap" for week in weeks for each in week)
            names = [
                name
                for name, kind in KINDS.items()
                if kind.possible(month.outfit) and not (wrapped and name == "counter_wrap")
            ]
            mishaps = _week(month, names, span, rng)
        weeks.append(sorted(mishaps, key=lambda each: each.start_s))
    return weeks


def _week(
    month: Month, names: list[str], span: tuple[int, int], rng: np.random.Generator
) -> list[Mishap]:
    """One attempt, which may hide too much or too little, or be empty."""
    weights = np.array([KINDS[name].weight for name in names], float)
    count = rng.choice([1, 2, 3, 4], p=[0.25, 0.3, 0.25, 0.2])
    kinds = rng.choice(names, count, p=weights / weights.sum()).tolist()
    if kinds.count("counter_wrap") > 1:
        return []
    minutes_s = month.zero_s + 60 * np.flatnonzero(month.mains_running)
    # A record that opens with a mishap is only a record that opens later.
    minutes_s = minutes_s[(minutes_s >= span[0]) & (minutes_s < span[1])][5:]
    shares = rng.uniform(LEAST_HIDDEN, MOST_HIDDEN) * rng.dirichlet(np.full(count, 0.7))
    mishaps = []
    for kind, share in zip(kinds, shares, strict=True):
        if kind in ("off_when_empty", "off_upstream"):
            legs = [
                leg
                for leg in month.legs
                if max(span[0], month.legs[0].end_s) <= leg.start_s < span[1]
                and (leg.upstream if kind == "off_upstream" else not leg.cargo_t)
            ]
            if not legs:
                return []
            leg = legs[rng.integers(len(legs))]
            # Switched in port, or once the vessel is clear of it.
            start_s, end_s = leg.start_s - rng.uniform(-1800, 7200), leg.end_s
            end_s += rng.uniform(-900, 7200)
        else:
            start_s, end_s = _any_time(minutes_s, share, rng)
        start_s, end_s = int(start_s), min(int(max(end_s, start_s + _SHORTEST_S)), span[1])
        engine = str(rng.choice(month.outfit.mains))
        mishaps.append(Mishap(kind, start_s, end_s, engine, rng.random()))
    return mishaps


def _any_time(minutes_s: np.ndarray, share: float, rng: np.random.Generator) -> tuple[float, float]:
    """A period with this share of the running minutes. Some begin or end during a rest."""
    length = max(1, int(share * len(minutes_s)))
    first = int(rng.integers(len(minutes_s) - length))
    start_s, end_s = minutes_s[[first, first + length]] + rng.uniform(0, 60, 2)
    rests = np.flatnonzero(np.diff(minutes_s) > 3600)
    where = rng.random()
    if where < 0.15 and (fitting := rests[rests + 1 + length < len(minutes_s)]).size:
        rest = rng.choice(fitting)
        return rng.uniform(*minutes_s[rest : rest + 2]), minutes_s[rest + 1 + length] + end_s % 60
    if where > 0.85 and (fitting := rests[rests >= length]).size:
        rest = rng.choice(fitting)
        return minutes_s[rest - length] + start_s % 60, rng.uniform(*minutes_s[rest : rest + 2])
    return start_s, end_s

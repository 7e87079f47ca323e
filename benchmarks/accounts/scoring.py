"""One week's accounts and plain totals, set against the world's truth."""

import math
from collections.abc import Sequence

from benchmarks.accounts.mishaps import Mishap, hidden_share
from benchmarks.accounts.outcome import Figures, Outcome, Stated
from benchmarks.accounts.trials import Trial, trial
from wakemeter.calc.accounts import Books, Estimate, Evidence, close
from wakemeter.calc.accounts.transport import transport
from wakemeter.calc.minutes.rollup import in_series
from wakemeter.calc.sums import Sums
from wakemeter.config.entries.loads import loads


def score(seed: int, kind: str | None = None, effects: bool = True) -> Outcome | None:
    """With `kind`, the week's other mishaps are left out; None if it has none of that kind.

    Without `effects`, the books are closed only once, and `clean` and `by_kind` stay empty.
    """
    week = trial(seed)
    if not (mishaps := of_kind(week.mishaps, kind)):
        return None
    stated, kinds = figures(week, mishaps), sorted({each.kind for each in mishaps if effects})
    return Outcome(
        seed=seed,
        counter=week.month.outfit.fuel_counter,
        hidden=hidden_share(week.month, mishaps, *week.span),
        truth=week.month.truth(*week.span),
        stated=stated,
        clean=figures(week, []) if effects else {},
        by_kind={k: figures(week, of_kind(mishaps, k)) if kinds[1:] else stated for k in kinds},
    )


def of_kind(mishaps: Sequence[Mishap], kind: str | None) -> list[Mishap]:
    return [each for each in mishaps if kind in (None, each.kind)]


def books_of(week: Trial, minutes: Sums) -> Books:
    series = minutes.only(filter(in_series, minutes.pairs))
    return close(Evidence.of(series, week.recording.history), *week.span)


def figures(week: Trial, mishaps: Sequence[Mishap]) -> Figures:
    minutes = week.minutes(mishaps)
    books, plain = books_of(week, minutes), _plain(week, minutes)
    inside, cargo = books.between(*week.span), loads(week.month.cargo)
    estimates = {
        "fuel_l": inside.fuel_l(),
        "distance_km": inside.distance_km(),
        "nox_kg": inside.nox_kg(),
        "co2_g_per_tkm": transport(books, cargo, *week.span).co2_g_per_tkm,
    }
    return {name: Stated(*_range(estimate), plain[name]) for name, estimate in estimates.items()}


def _range(estimate: Estimate) -> tuple[float, float, float]:
    return (estimate.value, estimate.low, estimate.high) if estimate.supported else (math.nan,) * 3


def _plain(week: Trial, minutes: Sums) -> dict[str, float]:
    """Totals over whichever seconds were measured, and tonne-km between the entered times."""
    inside = (minutes.first_s >= week.span[0]) & (minutes.first_s < week.span[1])
    fuel_l, co2_kg, nox_kg = (
        sum(minutes.pair(f"{name}.{amount}")[0] @ inside for name in week.month.outfit.engines)
        for amount in ("fuel_l", "co2_kg", "nox_kg")
    )
    km = minutes.pair("distance_km")[0] * inside
    tonne_km = sum(
        each.cargo_t * km[(minutes.first_s >= each.start_s) & (minutes.first_s < each.end_s)].sum()
        for each in week.month.cargo
    )
    return {
        "fuel_l": fuel_l,
        "distance_km": km.sum(),
        "nox_kg": nox_kg,
        "co2_g_per_tkm": 1000 * co2_kg / tonne_km if tonne_km else math.nan,
    }

"""Closes the books, a page of four weeks at a time.

The pages are fixed in the calendar, and each is judged on its own weeks and those around it,
whatever period was asked for. So a second has one figure, and periods add up.
"""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.accounts.account import ADDITIVE, Account, Basis
from wakemeter.calc.accounts.books import DISTANCE, FUEL, NOX, Books, Key, joined
from wakemeter.calc.accounts.cells import Cells
from wakemeter.calc.accounts.distance.fixes import Fixes
from wakemeter.calc.accounts.distance.pace import Pace
from wakemeter.calc.accounts.distance.track import Track, track
from wakemeter.calc.accounts.engines.checks import believed
from wakemeter.calc.accounts.engines.fuel import Burnt, burnt
from wakemeter.calc.accounts.engines.heard import Heard
from wakemeter.calc.accounts.engines.nox import emitted
from wakemeter.calc.accounts.engines.rates import Rates
from wakemeter.calc.accounts.propulsion import Propulsion
from wakemeter.calc.accounts.runs import at, following, last
from wakemeter.calc.history import History
from wakemeter.calc.sums import Condition, Sums, concatenate
from wakemeter.core.arrays import Flags, Floats, Ints, known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import DAY_S, HOUR_S, MINUTE_S, WEEK_S

PAGE_WEEKS = 4
# How far a page looks for the other end of a gap: in the record, and in one engine's fuel.
_FARTHEST_WEEKS, _FARTHEST_FOR_AN_ENGINE_WEEKS = 53, 5
AROUND_S = 2 * DAY_S  # of a period, for the trips and gaps that it cuts

_OF_THE_VESSEL = {"seconds", "distance_km", "lat_deg", "lon_deg", "river_km", "waterway"}
_OF_AN_ENGINE = {
    *("running", "working", "warm", "speed_rpm", "fuel_total_l", "running_time_h"),
    *("fuel_l", "fuel_error_l", "fuel_source", "fuel_set_aside"),
    *("fuel_by_meter_l_h", "fuel_by_engine_l_h", "fuel_by_air_flow_l_h"),
    *("window_nox_g", "nox_error_g", "nox_g_per_l", "heard_nox_tailpipe_ppm"),
    *("nox_tailpipe_ppm", "o2_tailpipe_pct", "nox_engine_out_ppm"),
}


@functools.lru_cache(maxsize=4096)
def is_evidence(name: str) -> bool:
    """Whether the accounts read this entry of the sums."""
    engine, _, entry = name.rpartition(".")
    return entry in (_OF_AN_ENGINE if engine else _OF_THE_VESSEL)


@dataclass(frozen=True)
class Evidence:
    """All that is known of one vessel. Both readers take a period."""

    span: tuple[int, int]  # of the whole record
    minutes: Callable[[int, int], Sums]
    history: Callable[[int, int], History]

    @classmethod
    def of(cls, minutes: Sums, history: History) -> "Evidence":
        """From sums by the minute that are all at hand."""
        minutes = minutes.only(filter(is_evidence, minutes.pairs))
        return cls(
            (int(minutes.first_s.min()), int(minutes.end_s.max())),
            lambda start_s, end_s: minutes.where(
                (minutes.first_s >= start_s) & (minutes.first_s < end_s)
            ),
            lambda start_s, end_s: history,
        )


def close(
    evidence: Evidence, start_s: int, end_s: int, step_s: int = HOUR_S, around_s: int = AROUND_S
) -> Books:
    """The books of a period and a little around it; `between` cuts them to size.

    They open with the vessel's first record. Cuts are exact to the minute at the period's edges,
    at trips and at changes of settings, and elsewhere at multiples of `step_s`.
    """
    first_s, last_s = evidence.span
    from_s = min(max(start_s - around_s, first_s), last_s - 1)
    to_s = max(min(end_s + around_s, last_s), end_s, from_s + 1)
    weeks, pages = _Weeks(evidence), []
    for page in range(from_s // WEEK_S // PAGE_WEEKS, (to_s - 1) // WEEK_S // PAGE_WEEKS + 1):
        cells = weeks.around(page * PAGE_WEEKS, (page + 1) * PAGE_WEEKS)
        own = max(page * PAGE_WEEKS * WEEK_S, from_s), min((page + 1) * PAGE_WEEKS * WEEK_S, to_s)
        pages.append(_condensed(cells, *_settled(cells), own, (start_s, end_s), step_s))
    return joined(pages, evidence.history(from_s, to_s), concatenate(page.track for page in pages))


class _Weeks:
    """Reads each week once, for pages that are asked for in order."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._read: dict[int, Sums] = {}

    def around(self, first: int, stop: int) -> Cells:
        """These weeks and one on each side, or more to reach the other end of a gap."""
        page = [self._week(week) for week in range(first, stop)]
        history = self._evidence.history(first * WEEK_S, stop * WEEK_S)
        wanted = {
            entry
            for engine in history.engines
            for entry in [engine_column(engine.name, "running")]
            if engine.role == "main" or any(week.weight(entry) for week in page)
        }
        first, stop = self._reach(first - 1, -1, wanted), self._reach(stop, 1, wanted) + 1
        minutes = concatenate(self._week(week) for week in range(first, stop))
        self._read = {week: sums for week, sums in self._read.items() if week >= first}
        span = max(first * WEEK_S, self._evidence.span[0]), stop * WEEK_S
        return Cells.of(
            minutes, self._evidence.history(*span), *span, final=span[1] >= self._evidence.span[1]
        )

    def _reach(self, week: int, step: int, wanted: set[str]) -> int:
        first_s, end_s = self._evidence.span
        for count in range(1, _FARTHEST_WEEKS):
            sums = self._week(week)
            wanted = {entry for entry in wanted if not sums.weight(entry)}
            enough = not wanted or count >= _FARTHEST_FOR_AN_ENGINE_WEEKS
            outermost = week * WEEK_S <= first_s if step < 0 else (week + 1) * WEEK_S >= end_s
            if outermost or (len(sums) and enough):
                break
            week += step
        return week

    def _week(self, week: int) -> Sums:
        if week not in self._read:
            self._read[week] = self._evidence.minutes(week * WEEK_S, (week + 1) * WEEK_S)
        return self._read[week]


def _settled(cells: Cells) -> tuple[Track, dict[Key, Account]]:
    """Distance and fuel each help to tell the other, so counters send the track round again."""
    fixes, described = Fixes(cells), cells.history.engines
    any_main = any(engine.role == "main" for engine in described)
    engines = [Heard.of(cells, each, each.role == "main" or not any_main) for each in described]
    engines = believed(engines, fixes.speed_kmh)
    propulsion = Propulsion.of(cells, [heard for heard in engines if heard.main])

    def fuel(sailed: Track, final: bool) -> list[Burnt]:
        return [burnt(h, Rates(h, engines, sailed, propulsion), sailed, final) for h in engines]

    pace = Pace(fixes, propulsion)
    sailed = track(fixes, propulsion, pace)
    burns = fuel(sailed, final=False)
    if counted_s := [each.counted_s for each in burns if each.counted_s is not None]:
        sailed = track(fixes, propulsion, pace, np.fmax.reduce(counted_s))
        burns = fuel(sailed, final=True)
    accounts: dict[Key, Account] = {(DISTANCE, None): sailed.account}
    for heard, each in zip(engines, burns, strict=True):
        accounts[FUEL, heard.name], accounts[NOX, heard.name] = each.account, emitted(heard, each)
    return sailed, accounts


def _condensed(
    cells: Cells,
    sailed: Track,
    accounts: dict[Key, Account],
    span: tuple[int, int],
    cuts_s: Iterable[int],
    step_s: int,
) -> Books:
    """Neighbours that are alike become one cell, so that a year's books stay small."""
    edges_s, under_way = cells.edges_s, sailed.moving_s > 0
    labels = [edges_s[:-1] // step_s, cells.settings, under_way, cells.recorded]
    for account in accounts.values():
        whole = account.gap_s == cells.duration_s
        labels += [account.basis, account.cause, whole, account.above > 0]
    opens = np.logical_or.reduce([np.diff(label, prepend=-1) != 0 for label in labels])
    # A cell stays as it is if a cut may fall in it, or if a trip may take its place from it.
    kept = np.diff(under_way, prepend=False) | np.diff(under_way, append=False)
    cuts_s = np.array([*cuts_s, *span, *cells.history.changes_s, *sailed.rests_s])
    kept[np.clip(np.searchsorted(edges_s, [cuts_s, cuts_s + 1]) - 1, 0, len(cells) - 1)] = True
    [firsts] = (opens | kept | np.roll(kept, 1)).nonzero()

    def added(values: Floats) -> Floats:
        return np.add.reduceat(values, firsts, axis=-1)

    accounts = {
        key: Account(
            **{name: added(getattr(account, name)) for name in ADDITIVE},
            basis=account.basis[firsts],
            cause=account.cause[firsts],
        )
        for key, account in accounts.items()
    }
    edges_s = np.append(edges_s[firsts], edges_s[-1])
    condition = np.where(under_way[firsts], Condition.OTHER, Condition.IDLE).astype(np.uint8)
    pairs = {name: added(pair) for name, pair in _for_trips(cells, sailed).items()}
    rows = Sums(edges_s[:-1], edges_s[1:], condition, pairs)
    rows = rows.where((rows.first_s >= span[0]) & (rows.first_s < span[1]))
    rests_s = tuple(time_s for time_s in sailed.rests_s if span[0] <= time_s < span[1])
    return Books(edges_s, accounts, cells.history, rows, rests_s).cut(*span)


def _for_trips(cells: Cells, sailed: Track) -> dict[str, Floats]:
    account = sailed.account
    pairs = {
        "seconds": np.array([sailed.moving_s, cells.duration_s]),
        "distance_km": np.array(
            [account.amount, sailed.moving_s * (account.basis != Basis.UNKNOWN)]
        ),
        "recorded_s": np.array([cells.total("seconds"), cells.duration_s]),
        "recorded_km": np.array([cells.total("distance_km"), cells.seconds("distance_km")]),
    }
    # A trip that begins or ends in a gap takes its place from the fix at that edge.
    fixed = cells.seconds("lat_deg") > 0
    since_s, until_s = cells.away_s(fixed)
    nearest: Ints = np.where(since_s <= until_s, last(fixed), following(fixed))
    edge: Flags = np.minimum(since_s, until_s) <= 8 * MINUTE_S
    for name in ("lat_deg", "lon_deg", "river_km"):
        place = at(cells.mean(name), np.where(edge, nearest, -1))
        pairs[name] = np.array([np.nan_to_num(place), known(place)])
    return pairs

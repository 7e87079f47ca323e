"""The closed accounts of a period. Every total, of any part of it, is read from here."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wakemeter.calc.accounts.account import ADDITIVE, Account, Basis, Cause
from wakemeter.calc.accounts.estimate import Estimate
from wakemeter.calc.history import History
from wakemeter.calc.seconds.carbon_balance import METHODS
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags, Floats, Ints
from wakemeter.core.times import MINUTE_S

FUEL, NOX, DISTANCE = "fuel_l", "nox_kg", "distance_km"
CARBON_ERROR = 0.01  # of the fuel's carbon content: PROMINENT D5.7, table 5
_UNSUPPORTED = 1e-9  # as an unknown amount: leaves no figure of its own, and spoils no sum
_SHARED = 0.1  # own choice: the correlation between the errors of two gaps

Key = tuple[str, str | None]  # the quantity, and the engine


class Gap(NamedTuple):
    start_s: int
    end_s: int
    engine: str | None
    quantity: str
    cause: Cause
    basis: Basis
    amount: float | None  # None where the basis is unknown
    seconds: float  # fewer than from start to end, if a signal came and went


@dataclass(frozen=True)
class Books:
    """Cells of up to an hour, within which every amount is taken to accrue evenly."""

    edges_s: Ints
    accounts: dict[Key, Account]
    history: History
    track: Sums  # what `trips.detect` needs, with the sailing in gaps; never cut
    rests_s: tuple[int, ...] = ()

    @property
    def span(self) -> tuple[int, int]:
        return int(self.edges_s[0]), int(self.edges_s[-1])

    def between(self, start_s: int, end_s: int) -> "Books":
        """The part inside a period. A gap that it cuts is less certain than the whole gap."""
        part = self.cut(start_s, end_s)
        first = int(np.searchsorted(self.edges_s, part.edges_s[0], side="right")) - 1
        if cells := len(part.edges_s) - 1:
            for key, account in part.accounts.items():
                _add_slack(self.accounts[key], account, first, first + cells)
        return part

    def cut(self, start_s: int, end_s: int) -> "Books":
        """The same with no added doubt, for parts that are to be joined again."""
        start_s, end_s = np.clip([start_s, max(start_s, end_s)], *self.span).tolist()
        first = int(np.searchsorted(self.edges_s, start_s, side="right")) - 1
        stop = int(np.searchsorted(self.edges_s, end_s)) if start_s < end_s else first
        whole_s = self.edges_s[first : stop + 1]
        edges_s = np.clip(whole_s, start_s, end_s)
        share = np.diff(edges_s) / np.diff(whole_s)
        accounts = {
            key: Account(
                **{name: getattr(whole, name)[first:stop] * share for name in ADDITIVE},
                basis=whole.basis[first:stop],
                cause=whole.cause[first:stop],
            )
            for key, whole in self.accounts.items()
        }
        return replace(self, edges_s=edges_s, accounts=accounts)

    def fuel_l(self, engine: str | None = None, under_way: bool = False) -> Estimate:
        return self._total(FUEL, engine, under_way=under_way)

    def co2_kg(self) -> Estimate:
        return self.by_litre(co2_kg_per_l)

    def by_litre(
        self, per_litre: Callable[[Settings], float], error: float = CARBON_ERROR
    ) -> Estimate:
        """What follows from the fuel, by the settings in force when each litre was burnt."""
        total = self._total(FUEL, factors=self._per_cell(per_litre))
        return replace(total, sensor_error=math.hypot(total.sensor_error, error * total.value))

    def nox_kg(self, engine: str | None = None) -> Estimate:
        return self._total(NOX, engine)

    def distance_km(self) -> Estimate:
        return self._total(DISTANCE)

    def rows(
        self, quantity: str, edges_s: Ints, per_litre: Callable[[Settings], float] | None = None
    ) -> tuple[Floats, Floats]:
        """The best estimate from each edge to the next, and how much of it is measured."""
        factors = self._per_cell(per_litre) if per_litre else 1.0
        accounts = list(self._of(quantity))

        def by_row(read: Callable[[Account], Floats]) -> Floats:
            cells = factors * sum(map(read, accounts), np.zeros(len(self.edges_s) - 1))
            rows: Floats = np.diff(np.interp(edges_s, self.edges_s, np.append(0, cells.cumsum())))
            return rows

        amount = by_row(lambda account: account.amount)
        unknown = by_row(
            lambda account: 1.0 * (account.basis == Basis.UNKNOWN) * (account.above > 0)
        )
        unbounded = by_row(lambda account: 1.0 * np.isinf(account.above))
        supported = bool(accounts) & ((unknown < 1e-9) | (amount > 1e-9)) & (unbounded < 1e-9)
        measured = by_row(lambda account: account.measured)
        return np.where(supported, amount, np.nan), np.where(supported, measured, np.nan)

    def gaps(self) -> list[Gap]:
        """Earliest first."""
        found = [gap for key, account in self.accounts.items() for gap in self._gaps(key, account)]
        return sorted(found, key=lambda gap: gap.start_s)

    def _gaps(self, key: Key, account: Account) -> Iterator[Gap]:
        (quantity, engine), edges_s = key, self.edges_s
        label = account.basis.astype(np.int64) * len(Cause) + account.cause
        firsts = np.flatnonzero(np.diff(label, prepend=-1))
        for first, stop in zip(firsts.tolist(), [*firsts[1:].tolist(), len(label)], strict=False):
            if (basis := Basis(account.basis[first])) == Basis.MEASURED:
                continue
            start_s, end_s = int(edges_s[first]), int(edges_s[stop])
            # The minutes at its edges were measured in part.
            if edges_s[first + 1] - start_s <= MINUTE_S and stop - first > 1:
                start_s = int(edges_s[first + 1]) - math.ceil(account.gap_s[first] - 1e-6)
            if end_s - edges_s[stop - 1] <= MINUTE_S and stop - first > 1:
                end_s = int(edges_s[stop - 1]) + math.ceil(account.gap_s[stop - 1] - 1e-6)
            amount = None if basis == Basis.UNKNOWN else float(account.gap[first:stop].sum())
            seconds = float(account.gap_s[first:stop].sum())
            yield Gap(
                start_s,
                end_s,
                engine,
                quantity,
                Cause(account.cause[first]),
                basis,
                amount,
                seconds,
            )

    def _of(self, quantity: str, engine: str | None = None) -> Iterable[Account]:
        return (
            a for (q, name), a in self.accounts.items() if q == quantity and engine in (None, name)
        )

    def _per_cell(self, read: Callable[[Settings], float]) -> Floats:
        places, cell = np.unique(self.history.places(self.edges_s[:-1]), return_inverse=True)
        return np.array([read(self.history.settings[place]) for place in places], float)[cell]

    def _total(
        self,
        quantity: str,
        engine: str | None = None,
        factors: Floats | None = None,
        under_way: bool = False,
    ) -> Estimate:
        if not (accounts := list(self._of(quantity, engine))):
            return Estimate(math.nan)
        amount, sailed, measured, sensor_error, below, above = (
            np.sum([getattr(account, name) for account in accounts], axis=0)
            for name in ("amount", "under_way", "measured", "sensor_error", "below", "above")
        )
        unknown = np.sum(
            [np.where(a.basis == Basis.UNKNOWN, a.above, 0.0) for a in accounts], axis=0
        )
        if np.isinf(above).any():
            return Estimate(math.nan)
        columns = np.array([amount, measured, sensor_error, below, above - unknown, unknown])
        if under_way:
            columns *= np.divide(sailed, amount, out=np.ones(len(amount)), where=amount != 0)
        if factors is not None:  # a fuel with no factor spoils only what it was burnt for
            columns *= np.where((amount == 0) & np.isnan(factors), 0.0, factors)
        linked = np.logical_or.reduce([account.slack > 0 for account in accounts])
        value, of_it_measured, by_sensors, _, _, most = columns.sum(axis=1).tolist()
        return Estimate(
            value,
            of_it_measured,
            abs(by_sensors),
            _pooled(columns[3], linked),
            _pooled(columns[4], linked),
            max(abs(most), _UNSUPPORTED * all(map(_nothing_known, accounts))),
        )


def co2_kg_per_l(settings: Settings) -> float:
    fuel, one = settings.fuel.properties, np.ones(1)
    return float(
        METHODS[settings.method.balance](fuel, one, one, one).co2_g_s[0] * fuel.density_g_l / 1000
    )


def joined(parts: Sequence[Books], history: History, track: Sums) -> Books:
    """Of consecutive periods."""
    accounts = {}
    for key in dict.fromkeys(key for part in parts for key in part.accounts):
        own = [part.accounts.get(key) or Account.empty(len(part.edges_s) - 1) for part in parts]
        accounts[key] = Account(
            **{name: np.concatenate([vars(each)[name] for each in own]) for name in vars(own[0])}
        )
    edges_s = np.concatenate([parts[0].edges_s[:1], *(part.edges_s[1:] for part in parts)])
    return Books(
        edges_s, accounts, history, track, tuple(s for part in parts for s in part.rests_s)
    )


def _nothing_known(account: Account) -> bool:
    """As in a break of over a year, which no range allows for."""
    unbounded = (account.basis == Basis.UNKNOWN) & (account.amount + account.above == 0)
    return len(unbounded) > 0 and bool(unbounded.all())


def _pooled(errors: Floats, linked: Flags) -> float:
    """Errors add up within a gap, and nearly in quadrature between gaps."""
    if not errors.any():
        return 0.0
    by_gap = np.bincount(np.cumsum((errors == 0) & ~linked), errors)
    return math.sqrt((1 - _SHARED) * np.sum(by_gap**2) + _SHARED * np.sum(by_gap) ** 2)


def _add_slack(whole: Account, part: Account, first: int, stop: int) -> None:
    """As much may lie on the wrong side of a cut as the smaller side has room for."""
    for cell, inward in ((0, 1), (-1, -1)):
        if not part.slack[cell]:
            continue
        edge = first if cell == 0 else stop - 1
        beyond = whole.slack[:edge][::-1] if cell == 0 else whole.slack[edge + 1 :]
        outside = _leading(beyond) + whole.slack[edge] - part.slack[cell]
        inside = _leading(part.slack[::inward])
        part.below[cell] += (slack := min(outside, inside))
        part.above[cell] += slack
        # A counter vouches for the whole gap, not for a part of it.
        own = np.logical_and.accumulate(part.slack[::inward] != 0)[::inward]
        own &= part.basis == Basis.COUNTER
        if gap_l := part.gap @ own:
            part.measured[own] *= max(1 - slack / gap_l, 0.0)


def _leading(values: Floats) -> float:
    """The sum up to the first zero."""
    return float(values[: np.argmin(np.append(values, 0) != 0)].sum())

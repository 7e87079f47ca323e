"""The load: all consignments that were aboard at one time."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from wakemeter.config.entries.cargo import Cargo, FuelType
from wakemeter.config.entries.entry import FOREVER_S

_Span = tuple[int, int]
_Thing = TypeVar("_Thing")


@dataclass(frozen=True)
class Load:
    """A period in which nothing was loaded or discharged."""

    start_s: int
    end_s: int  # FOREVER_S while the trip of an open entry goes on
    consignments: tuple[Cargo, ...]  # by their start; each has the period that was entered

    @property
    def span(self) -> _Span:
        return self.start_s, self.end_s

    @property
    def cargo_t(self) -> float:
        return math.fsum(each.cargo_t for each in self.consignments)

    @property
    def teu(self) -> float | None:
        given = [each.teu for each in self.consignments if each.teu is not None]
        return math.fsum(given) if given else None

    @property
    def customer(self) -> str:
        return _listed(each.customer for each in self.consignments)

    @property
    def note(self) -> str:
        return _listed(each.note for each in self.consignments)

    @property
    def draught_m(self) -> float | None:
        """The deepest given: a consignment that stays aboard longer names the shallower one."""
        return max((each.draught_m for each in self.consignments if each.draught_m), default=None)

    @property
    def convoy_m(self) -> tuple[float, float] | None:
        """Length and beam of the largest given."""
        given = (each.convoy_m for each in self.consignments if each.convoy_m)
        return max(given, key=math.prod, default=None)

    @property
    def fuel(self) -> FuelType | None:
        return self._last_with_fuel.fuel

    @property
    def fame_pct(self) -> float | None:
        return self._last_with_fuel.fame_pct

    def figures(self) -> dict[str, Any]:
        """In the fields of an entry, for JSON."""
        names = ("cargo_t", "draught_m", "fuel", "fame_pct", "customer", "note", "teu")
        return {name: getattr(self, name) for name in names}

    @property
    def _last_with_fuel(self) -> Cargo:
        return next((e for e in reversed(self.consignments) if e.fuel), self.consignments[0])


def loads(entries: Iterable[Cargo], ends_s: Mapping[int, int] | None = None) -> list[Load]:
    """Oldest first, and none overlaps. `ends_s` has the ends of open entries, by their start."""
    return list(each_load(entries, ends_s or {}))


def each_load(entries: Iterable[Cargo], ends_s: Mapping[int, int]) -> Iterator[Load]:
    ordered = sorted(entries, key=lambda entry: (entry.start_s, entry.number))
    aboard = ((span_aboard(entry, ends_s), entry) for entry in ordered)
    return (Load(*span, tuple(own)) for span, own in in_force(aboard) if own)


def span_aboard(entry: Cargo, ends_s: Mapping[int, int]) -> _Span:
    return entry.start_s, entry.end_s or ends_s.get(entry.start_s, FOREVER_S)


def in_force(dated: Iterable[tuple[_Span, _Thing]]) -> Iterator[tuple[_Span, list[_Thing]]]:
    """Time cut at every start and end, each part with what holds in it, in the order given."""
    edges = sorted(
        (time_s, place, time_s == span[0], thing)
        for place, (span, thing) in enumerate(dated)
        if span[0] < span[1]
        for time_s in span
    )
    holding: dict[int, _Thing] = {}
    for (time_s, place, starts, thing), (next_s, *_) in itertools.pairwise(edges):
        if starts:
            holding[place] = thing
        else:
            del holding[place]
        if next_s > time_s:
            yield (time_s, next_s), [holding[place] for place in sorted(holding)]


def _listed(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))

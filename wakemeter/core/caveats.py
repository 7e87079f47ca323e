"""A warning that knows which figures it puts in doubt, so that it can be shown beside them."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Self


class Figure(StrEnum):
    """The values travel in blocks."""

    FUEL = "fuel"  # and CO2
    NOX = "nox"
    DISTANCE = "distance"  # and all that is per kilometre
    POWER = "power"  # and energy, load and g/kWh


FROM_FUEL = (Figure.FUEL, Figure.NOX, Figure.POWER)  # all that scales with the fuel rate


def touched_by(signal: str) -> tuple[Figure, ...]:
    """The figures that a signal goes into."""
    if signal.startswith(("nox", "o2", "co2")):
        return (Figure.NOX,)
    if signal.startswith(("fuel", "intake", "manifold", "boost", "speed_rpm")):
        return FROM_FUEL
    return (Figure.DISTANCE,) if signal in ("sog_kmh", "lat_deg", "lon_deg") else ()


class Caveat(str):
    """A sentence for people. It is a string, so it goes wherever a plain warning does."""

    touches: frozenset[Figure]
    spans: tuple[tuple[int, int], ...] = ()  # the times that it is about; none is the whole period
    customers: frozenset[str] = frozenset()  # whose cargo it is about
    _discreet = ""

    def __new__(cls, text: str, *touches: Figure) -> Self:
        caveat = super().__new__(cls, text)
        caveat.touches = frozenset(touches)
        return caveat

    @classmethod
    def of(cls, warning: str) -> "Caveat":
        """A plain warning touches no figure in particular."""
        return warning if isinstance(warning, Caveat) else cls(warning)

    def about(
        self, spans: Iterable[tuple[int, int]], discreet: str = "", customers: Iterable[str] = ()
    ) -> Self:
        """`discreet` is for a customer, where the text has free text or may have others' times."""
        self.spans, self._discreet, self.customers = tuple(spans), discreet, frozenset(customers)
        return self

    def discreetly(self) -> "Caveat":
        return Caveat(self._discreet or self, *self.touches)

    @property
    def text(self) -> str:
        return str(self)

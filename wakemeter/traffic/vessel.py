"""A vessel as the traffic model needs it. A measure changes one with `dataclasses.replace`."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal, Self

Kind = Literal["inland", "seagoing", "tug"]
YearShares = tuple[tuple[int, float], ...]


class Mode(IntEnum):
    """Van den Berg's four modes, and Segers's wait with the engine running."""

    SAILING = 0
    MANOEUVRING = 1
    ANCHORING = 2
    BERTHING = 3
    IDLING = 4


MODES = tuple(mode.name.lower() for mode in Mode)


@dataclass(frozen=True)
class Vessel:
    mmsi: int
    kind: Kind
    type: str  # "motor vessel", "oil tanker", "tug", and so on
    length_m: float
    beam_m: float
    draught_m: float
    installed_power_kw: float
    engine_years: YearShares  # build years with their chances; one, if known or drawn
    auxiliary_kw: tuple[float, ...]  # by Mode
    sulphur_percent: float  # of the fuel's mass
    name: str | None = None
    imo: int | None = None
    eni: str | None = None
    rws_class: str | None = None  # inland vessels only
    emission_class: str | None = None  # CCNR2, StageV, TierII...; goes before the years
    engine_speeds: tuple[float, ...] = (0.0, 0.0, 1.0)  # chances of slow, medium, high; not inland
    fuel: Literal["diesel", "MDO", "HFO"] = "diesel"
    in_eca: bool = True  # Tier III holds only in an emission control area
    nox_reduction: float = 0.0  # share of the main engine's NOx that a retrofitted SCR removes
    shore_power: bool = False  # no engine runs at berth
    zero_emission: bool = False  # no engine ever runs
    zero_emission_at_locks: bool = False
    estimated: frozenset[str] = frozenset()  # the fields that neither AIS nor a register gave

    def renewed(self, year: int, built_before: int | None = None) -> Self:
        """With an engine of `year` in place of an older one, or of one from before a year."""
        limit = year if built_before is None else built_before
        kept = tuple(each for each in self.engine_years if each[0] >= limit)
        share = sum(chance for built, chance in self.engine_years if built < limit)
        if not share:
            return self
        return replace(self, engine_years=(*kept, (year, share)), emission_class=None)


@dataclass(frozen=True)
class LeftOut:
    mmsi: int
    name: str | None
    reason: str

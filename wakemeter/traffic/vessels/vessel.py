"""A vessel as the traffic model needs it. A measure changes one with `dataclasses.replace`."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal, NamedTuple, Self

import numpy as np

from wakemeter.model.basics import Floats
from wakemeter.traffic.vessels.seagoing_tables import LATER_TIER_YEARS, TIERS

Kind = Literal["inland", "seagoing", "tug"]
YearShares = tuple[tuple[int, float], ...]

_LAST_YEAR_OF_CLASS = {
    **{"pre-CCNR": 2002, "CCNR1": 2007, "CCNR2": 2019, "StageIIIA": 2019},
    **{tier: year - 1 for tier, year in zip(TIERS[:-1], LATER_TIER_YEARS, strict=True)},
}


class Mode(IntEnum):
    """Van den Berg's four modes, and Segers's wait with the engine running."""

    SAILING = 0
    MANOEUVRING = 1
    ANCHORING = 2
    BERTHING = 3
    IDLING = 4


MODES = tuple(mode.name.lower() for mode in Mode)


class Scr(NamedTuple):
    nox_share: float  # of the main engine's NOx, which it removes
    min_load: float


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
    scrs: tuple[Scr, ...] = ()  # retrofitted; at each load the best counts
    shore_power: bool = False  # no engine runs at berth
    zero_emission: bool = False  # no engine ever runs
    zero_emission_at_locks: bool = False
    estimated: frozenset[str] = frozenset()  # the fields that neither AIS nor a register gave

    def nox_removed(self, load: Floats) -> Floats:
        share = np.zeros(len(load))
        for scr in self.scrs:
            share = np.maximum(share, scr.nox_share * (load >= scr.min_load))
        return share

    def renewed(self, year: int, built_before: int) -> Self:
        """A certified class says more about an engine's age than an estimated year does."""
        if self.emission_class is not None:
            latest = _LAST_YEAR_OF_CLASS.get(self.emission_class)
            if latest and "engine_years" not in self.estimated:
                latest = max(built for built, _ in self.engine_years)
            if latest is None or latest >= built_before:
                return self
            return replace(self, engine_years=((year, 1.0),), emission_class=None)
        kept = tuple(each for each in self.engine_years if each[0] >= built_before)
        share = sum(chance for built, chance in self.engine_years if built < built_before)
        if not share:
            return self
        return replace(self, engine_years=(*kept, (year, share)))


@dataclass(frozen=True)
class LeftOut:
    mmsi: int
    name: str | None
    reason: str

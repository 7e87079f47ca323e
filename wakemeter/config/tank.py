"""The fuel in a vessel's tanks as deliveries have mixed it. It exists only ashore."""

import dataclasses
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

from wakemeter.config.settings import FuelChoice
from wakemeter.core.fuels import blend


class Portion(NamedTuple):
    fuel: FuelChoice
    share: float  # by volume
    co2e_kg_l: float | None = None  # well to wheel, by the supplier's certificates


class TankFuel(FuelChoice):
    """Stands in the settings for the ship's own choice, as a custom fuel with known portions."""

    portions: tuple[Portion, ...]
    mean_price_per_l: float | None = None

    @classmethod
    def of(cls, portions: Sequence[Portion], price_per_l: float | None) -> Self:
        """The shares add up to 1."""
        mixed, volume = portions[0].fuel.properties, portions[0].share
        for portion in portions[1:]:
            volume += portion.share
            mixed = blend(mixed, portion.fuel.properties, portion.share / volume)
        return cls(
            type="custom",
            portions=tuple(portions),
            mean_price_per_l=price_per_l,
            **dataclasses.asdict(mixed),
        )

    @property
    def price_per_l(self) -> float | None:
        return self.mean_price_per_l


def portions_of(fuel: FuelChoice) -> tuple[Portion, ...]:
    return fuel.portions if isinstance(fuel, TankFuel) else (Portion(fuel, 1.0),)


def certified_share(fuel: FuelChoice) -> float:
    """Of the volume, whose CO2e is a supplier's figure."""
    return sum(each.share for each in portions_of(fuel) if each.co2e_kg_l is not None)


def fuel_name(fuel: FuelChoice) -> str:
    """Such as "diesel with 7 % FAME". A mixture's shares are rounded to whole per cent."""
    if not isinstance(fuel, TankFuel):
        name = _label(fuel.type)
        return f"{name} with {fuel.fame_pct:g} % FAME" if fuel.fame_pct else name
    pct: dict[str, float] = defaultdict(float)
    for each, share, _ in fuel.portions:
        pct[each.type] += share * (100 - each.fame_pct)
        pct["fame"] += share * each.fame_pct
    most, *others = sorted(pct, key=lambda kind: -pct[kind])
    added = [f"{pct[kind]:.0f} % {_label(kind)}" for kind in others if round(pct[kind])]
    return f"{_label(most)} with {' and '.join(added)}" if added else _label(most)


def _label(kind: str) -> str:
    return kind if kind in ("diesel", "custom") else kind.upper()

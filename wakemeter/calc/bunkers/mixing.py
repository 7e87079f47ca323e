"""What the tanks hold after each delivery, and until when.

The tanks count as one that is stirred: a delivery mixes by volume with what was left. No more is
burnt of a delivery than it brought, within the meter's error: all beyond is the vessel's own fuel.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from wakemeter.calc.bunkers.burning import METER_ERROR, Burning
from wakemeter.calc.bunkers.levels import Bunkers
from wakemeter.calc.bunkers.reconciliation import LEVEL_ERROR
from wakemeter.calc.bunkers.stocks import stocks
from wakemeter.config.entries import FOREVER_S
from wakemeter.config.settings import FuelChoice
from wakemeter.config.tank import Portion, TankFuel
from wakemeter.core.arrays import Floats

# As JSON holds it: `price_per_l`, and `portions` of type, share, density and certified kg CO2e/L.
# For warnings, `stock_l` at its start, which is 0 once that is burnt, and whether it is `assumed`.
Mix = dict[str, Any]

_OWN = "own"  # the type of what no delivery brought
_TRACE = 0.005  # left out, or one fuel without a factor would leave CO2e unknown for ever
_NOTABLE = 0.1  # of other fuels in diesel; more than B7 has

# By type and whether it is certified: the litres, grams and kg CO2e in a litre of the mixture.
_Contents = dict[tuple[str, bool], Floats]


def mixes(bunkers: Bunkers, burning: Burning) -> Iterator[tuple[int, Mix]]:
    """From each delivery's time on, and from when its stock is burnt."""
    contents: _Contents = defaultdict(lambda: np.zeros(3))
    bought = np.zeros(3)  # in a litre: what was delivered, what of that has a price, and euros
    kept_l = 0.0  # the most that can be left of the last mixture
    ends_s = [*(each.time_s for each in bunkers.deliveries[1:]), FOREVER_S]
    for stock, next_s in zip(stocks(bunkers, burning), ends_s, strict=False):
        delivery = stock.delivery
        new = delivery.litres / stock.litres
        old = min(1 - new, kept_l / stock.litres)
        if old and old >= (1 - LEVEL_ERROR) * (1 - new):
            old = 1 - new
        for amounts in contents.values():
            amounts *= old
        contents[_OWN, False][0] += 1 - new - old
        for kind, share, density_g_l, co2e_kg_l in delivery.components:
            added = np.array([1.0, density_g_l, co2e_kg_l or 0.0])
            contents[kind, co2e_kg_l is not None] += new * share * added
        price = delivery.price_per_l
        bought = (1 - new) * bought + new * np.array([1.0, price is not None, price or 0.0])
        delivered, priced, euros = bought.tolist()
        mix = {
            "portions": _portions(contents),
            "price_per_l": round(euros / priced, 5) if priced >= delivered / 2 else None,
            "stock_l": round(stock.litres),
            "assumed": stock.assumed,
        }
        yield delivery.time_s, mix
        if (dry_s := burning.time_s(delivery.time_s, METER_ERROR * stock.litres)) <= next_s - 1:
            yield math.ceil(dry_s), mix | {"portions": [[_OWN, 1.0, 0.0, None]], "stock_l": 0}
        kept_l = max(stock.litres - burning.between(delivery.time_s, next_s).least_l, 0.0)


def is_notable(mix: Mix) -> bool:
    """Whether its CO2e may lie far from that of the vessel's usual fuel."""
    others = (x for kind, x, _, kg_l in mix["portions"] if kind not in (_OWN, "diesel") or kg_l)
    return bool(sum(others) > _NOTABLE)


def tank_fuel(mix: Mix, own: FuelChoice) -> TankFuel:
    """`own` is the fuel that the vessel has without deliveries."""
    whole = sum(share for _, share, *_ in mix["portions"])
    portions = [
        Portion(own if kind == _OWN else FuelChoice(type=kind, density_g_l=g_l), x / whole, kg_l)
        for kind, x, g_l, kg_l in mix["portions"]
    ]
    return TankFuel.of(portions, mix["price_per_l"])


def _portions(contents: _Contents) -> list[list[Any]]:
    portions = []
    for (kind, certified), amounts in sorted(contents.items()):
        share, mass_g, co2e_kg = amounts.tolist()
        if share >= _TRACE:
            co2e_kg_l = round(co2e_kg / share, 5) if certified else None
            portions.append([kind, round(share, 5), round(mass_g / share, 2), co2e_kg_l])
    return portions

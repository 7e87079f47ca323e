"""What the tanks hold after each delivery, from the entries alone and never from the accounts.

The tanks count as one that is stirred: a delivery mixes by volume with what was left.
"""

import bisect
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from wakemeter.calc.bunkers.levels import SAME_CALL_S, Bunkers, Level
from wakemeter.config.entries import Delivery
from wakemeter.config.settings import FuelChoice
from wakemeter.config.tank import Portion, TankFuel
from wakemeter.core.arrays import Floats

# As JSON holds it: `price_per_l`, and `portions` of type, share, density and certified kg CO2e/L.
Mix = dict[str, Any]

_OWN = "own"  # the type of what was aboard before the first delivery
_TRACE = 0.005  # left out, or one fuel without a factor would leave CO2e unknown for ever

# By type and whether it is certified: the litres, grams and kg CO2e in a litre of the mixture.
_Contents = dict[tuple[str, bool], Floats]


def mixes(bunkers: Bunkers) -> Iterator[tuple[int, Mix]]:
    """From each delivery's time on."""
    contents: _Contents = defaultdict(lambda: np.zeros(3), {(_OWN, False): np.array([1.0, 0, 0])})
    bought = np.zeros(3)  # in a litre: what was delivered, what of that has a price, and euros
    for delivery, left_l in zip(bunkers.deliveries, _left_l(bunkers), strict=True):
        new = delivery.litres / (delivery.litres + left_l)
        for amounts in contents.values():
            amounts *= 1 - new
        for kind, share, density_g_l, co2e_kg_l in delivery.components:
            added = np.array([1.0, density_g_l, co2e_kg_l or 0.0])
            contents[kind, co2e_kg_l is not None] += new * share * added
        price = delivery.price_per_l
        bought = (1 - new) * bought + new * np.array([1.0, price is not None, price or 0.0])
        delivered, priced, euros = bought.tolist()
        mean_price = round(euros / priced, 5) if priced >= delivered / 2 else None
        yield delivery.time_s, {"portions": _portions(contents), "price_per_l": mean_price}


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


def _left_l(bunkers: Bunkers) -> Iterator[float]:
    """Before each delivery. Where nothing tells, it refills to the largest delivery so far."""
    levels, largest_l = bunkers.levels(), 0.0
    previous_s, after_l = -SAME_CALL_S - 1, 0.0
    for delivery in bunkers.deliveries:
        largest_l = max(largest_l, delivery.litres)
        same_call = delivery.time_s - previous_s <= SAME_CALL_S
        guess_l = after_l + delivery.litres if same_call else largest_l
        after_l = max(_after_l(bunkers, levels, delivery, guess_l), delivery.litres)
        previous_s = delivery.time_s
        yield after_l - delivery.litres


def _after_l(bunkers: Bunkers, levels: list[Level], delivery: Delivery, guess_l: float) -> float:
    """Between two known levels, fuel is taken to be burnt evenly in time."""
    time_s = delivery.time_s
    place = bisect.bisect_left(levels, time_s, key=lambda level: level.entry.time_s)
    near = levels[max(place - 1, 0) : place + 1]
    times_s = [level.entry.time_s for level in near]
    # What each would make it, had nothing been burnt in between.
    unburnt_l = [each.litres + bunkers.delivered_l(each.entry.time_s, time_s) for each in near]
    if len(near) == 2 or (near and abs(times_s[0] - time_s) <= SAME_CALL_S):
        return float(np.interp(time_s, times_s, unburnt_l))
    if near:
        return (min if times_s[0] < time_s else max)(guess_l, unburnt_l[0])
    return guess_l

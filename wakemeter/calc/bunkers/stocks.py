"""How much was in the tanks at each delivery, by the known levels and the litres burnt."""

import bisect
from collections.abc import Iterator
from typing import NamedTuple

from wakemeter.calc.bunkers.burning import Burning
from wakemeter.calc.bunkers.levels import SAME_CALL_S, Bunkers, Level
from wakemeter.config.entries import Delivery


class Stock(NamedTuple):
    """Just after a delivery."""

    delivery: Delivery
    litres: float
    assumed: bool  # no level settles it


def stocks(bunkers: Bunkers, burning: Burning) -> Iterator[Stock]:
    """Where nothing tells, a delivery refills to the largest delivery so far."""
    levels, largest_l, last = bunkers.levels(), 0.0, None
    for delivery in bunkers.deliveries:
        largest_l = max(largest_l, delivery.litres)
        place = bisect.bisect_left(levels, delivery.time_s, key=lambda level: level.entry.time_s)
        near = levels[max(place - 1, 0) : place + 1]
        guess_l = _guess_l(delivery, last, largest_l, burning)
        litres, assumed = _by_levels(delivery, near, guess_l, bunkers, burning)
        last = Stock(delivery, max(litres, delivery.litres), assumed)
        yield last


def _guess_l(delivery: Delivery, last: Stock | None, largest_l: float, burning: Burning) -> float:
    """Leaning to a refill within the meter's error keeps that error from piling up as stock."""
    if last is None:
        return largest_l
    burnt = burning.between(last.delivery.time_s, delivery.time_s)
    unburnt_l = last.litres + delivery.litres
    if delivery.time_s - last.delivery.time_s <= SAME_CALL_S:
        return unburnt_l - burnt.litres
    guess_l = min(max(largest_l, unburnt_l - burnt.most_l), unburnt_l - burnt.least_l)
    return min(guess_l, last.litres) if delivery.full and last.delivery.full else guess_l


def _by_levels(
    delivery: Delivery, near: list[Level], guess_l: float, bunkers: Bunkers, burning: Burning
) -> tuple[float, bool]:
    """The stock, and whether it is assumed. `near` has the levels on either side, if any."""
    if not near:
        return guess_l, True
    time_s, times_s = delivery.time_s, [level.entry.time_s for level in near]
    # What each would make it, had nothing been burnt in between.
    unburnt_l = [each.litres + bunkers.delivered_l(each.entry.time_s, time_s) for each in near]
    burnt = burning.between(times_s[0], time_s)
    if len(near) == 2:
        share, whole = (time_s - times_s[0]) / (times_s[1] - times_s[0]), burning.between(*times_s)
        if whole.litres and whole.unknown_s <= (times_s[1] - times_s[0]) / 10:
            share = burnt.litres / whole.litres
        return unburnt_l[0] + share * (unburnt_l[1] - unburnt_l[0]), False
    sign = -1 if times_s[0] < time_s else 1
    if abs(times_s[0] - time_s) <= SAME_CALL_S:
        return unburnt_l[0] + sign * burnt.litres, False
    least_l, most_l = sorted(unburnt_l[0] + sign * x for x in (burnt.least_l, burnt.most_l))
    return min(max(guess_l, least_l), most_l), burnt.unknown_s > SAME_CALL_S

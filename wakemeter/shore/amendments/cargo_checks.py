"""Plausibility of a load: no consignment counted twice, and no more than the hull can carry."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterator

from wakemeter.config.entries import Cargo, Load
from wakemeter.config.entries.cargo import LONGEST_VOYAGE_S
from wakemeter.config.settings import Vessel
from wakemeter.core.times import DAY_S, iso

MOST_CONSIGNMENTS = 500  # aboard at one time

_FULLEST = 0.9  # block coefficient
_WIDEST_M = 23.0  # two barges abreast


@functools.lru_cache(maxsize=4 * MOST_CONSIGNMENTS)
def _plain(text: str) -> str:
    """Its words alone: a full stop or an invisible character makes no other customer."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def identity(entry: Cargo) -> tuple[str, str]:
    return _plain(entry.customer), _plain(entry.reference)


def are_distinct(one: Cargo, other: Cargo) -> bool:
    """Two consignments, and not the same one twice: their customers or references tell so."""
    return any(a and b and a != b for a, b in zip(identity(one), identity(other), strict=True))


def clash(one: Cargo, other: Cargo) -> str | None:
    """Why the two cannot both be aboard."""
    if bool(one.cargo_t) != bool(other.cargo_t):
        return "a trip cannot be both empty and loaded"
    if not are_distinct(one, other):
        return (
            "it may be the same cargo twice. Correct or remove one, or, if both are aboard, "
            "give each its own customer or reference"
        )
    if one.start_s == other.start_s:
        for name in ("fuel", "fame_pct"):
            if one.fuel and other.fuel and (getattr(one, name) or 0) != (getattr(other, name) or 0):
                return "the two name different fuels"
    return None


def may_join(one: Cargo, other: Cargo) -> bool:
    """Whether the later one is more cargo for the same voyage, if that has yet to begin."""
    return bool(one.cargo_t and other.cargo_t) and are_distinct(one, other)


def odd_dates(entry: Cargo, first_data_s: int, now_s: float) -> str | None:
    """Why a date may be mistyped. It may also be true, of a plan or of an earlier trip."""
    days = LONGEST_VOYAGE_S // DAY_S
    if entry.outlasts_a_voyage:
        start_s, end_s = entry.span
        return (
            f"is {(end_s - start_s) // DAY_S} days long, from {iso(start_s)} to {iso(end_s)}, "
            "and holds for every trip in that time"
        )
    if entry.start_s > now_s + LONGEST_VOYAGE_S:
        return f"is dated {iso(entry.start_s)}, over {days} days in the future"
    if entry.start_s < first_data_s - LONGEST_VOYAGE_S:
        return f"is dated {iso(entry.start_s)}, over {days} days before the vessel's first data"
    return None


def capacity_t(length_m: float, beam_m: float, draught_m: float | None = None) -> float:
    """An upper bound: all the water that a full hull displaces at the deepest draught it may have.

    That draught is our own rule, a margin above that of inland classes of each beam.
    """
    return _FULLEST * length_m * beam_m * max(2.0 + 0.2 * beam_m, draught_m or 0)


def overload(load: Load, hulls: Collection[Vessel]) -> str | None:
    """Why none of the vessel's configured hulls can carry the load, with the likely cause."""
    limit_t, size = max(_limits(load, hulls), default=(load.cargo_t, ""))
    if load.cargo_t <= limit_t:
        return None
    heaviest = max(load.consignments, key=lambda each: each.cargo_t)
    if heaviest.cargo_t <= limit_t:
        cause = f"That is {len(load.consignments)} consignments together: check their periods"
    elif heaviest.default_mass:
        cause = "That is the default mass of the TEU: check their number, or give the tonnes"
    elif heaviest.cargo_t <= 10 * limit_t:
        cause = f"Is it a digit too many, for {heaviest.cargo_t / 10:g} t?"
    else:
        cause = f"Is it in kilograms, for {heaviest.cargo_t / 1000:g} t?"
    convoy = "" if load.convoy_m else " For a pusher, give the convoy's length and beam."
    return (
        f"{load.cargo_t:g} t is more than {size} can carry; the limit is {limit_t:.0f} t. "
        f"{cause}{'.' * (not cause.endswith('?'))}{convoy}"
    )


def _limits(load: Load, hulls: Collection[Vessel]) -> Iterator[tuple[float, str]]:
    if load.convoy_m:
        yield capacity_t(*load.convoy_m), "a convoy of {:g} × {:g} m".format(*load.convoy_m)
        return
    for hull in hulls:
        if hull.length_m:
            beam_m = hull.beam_m or min(hull.length_m / 4, _WIDEST_M)
            size = f"{hull.length_m:g}" + (f" × {beam_m:g}" if hull.beam_m else "")
            yield capacity_t(hull.length_m, beam_m, hull.draught_m), f"a hull of {size} m"

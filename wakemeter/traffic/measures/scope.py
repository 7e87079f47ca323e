"""The vessels and the steps to which a measure is confined."""

import difflib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from wakemeter.core.arrays import Flags
from wakemeter.core.errors import InputError
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.geography.places import Traffic
from wakemeter.traffic.scenario import Area, Measure
from wakemeter.traffic.vessels.inland_tables import BARGE, CONVOY, MOTOR
from wakemeter.traffic.vessels.seagoing_tables import TYPES
from wakemeter.traffic.vessels.vessel import Mode

VESSEL_TYPES = ("inland", "seagoing", MOTOR, BARGE, CONVOY, *TYPES)
_MOST_LISTED = 25


@dataclass(frozen=True, eq=False)
class Scope:
    measure: Measure
    vessels: Flags  # for each vessel
    steps: Flags  # for each step: whether it lies in the area and sections, whoever sails it
    remarks: tuple[str, ...]


def scope_of(measure: Measure, traffic: Traffic, key: str) -> Scope:
    """`key` is how an error names the measure."""
    wanted = [_plain(name) for name in measure.vessel_types or VESSEL_TYPES]
    if unknown := [name for name in wanted if name not in VESSEL_TYPES]:
        raise InputError(f"{key}.vessel_types: {_unknown(unknown[0], VESSEL_TYPES)}")
    vessels = np.array([v.type in wanted or v.kind in wanted for v in traffic.vessels], dtype=bool)
    steps = np.ones(len(traffic.activity), dtype=bool)
    if measure.area:
        steps &= _inside(measure.area, traffic.activity)
    if measure.sections:
        steps &= np.isin(traffic.place, _section_numbers(measure.sections, traffic, key))
    return Scope(measure, vessels, steps, tuple(_remarks(measure, traffic, vessels, steps)))


def _remarks(measure: Measure, traffic: Traffic, vessels: Flags, steps: Flags) -> Iterator[str]:
    chosen = list(compress(traffic.vessels, vessels))
    if measure.vessel_types and not chosen:
        yield f"The traffic has no vessel of type {' or '.join(measure.vessel_types)}."
    if (measure.area or measure.sections) and not steps.any():
        yield "No traffic lies in the area or sections given."
    if measure.type == "zero_emission_locks" and not traffic.activity.at_lock.any():
        yield "No vessel is at a known lock."
    if measure.type == "low_sulphur_fuel" and chosen:
        most_pct = max(vessel.sulphur_percent for vessel in chosen)
        if most_pct <= measure.sulphur_pct:
            yield f"No fuel is taken to hold more than {most_pct:g} % sulphur as it is."
    if measure.type == "shore_power" and any(not v.auxiliary_kw[Mode.BERTHING] for v in chosen):
        yield "Inland vessels gain from shore power only if a register gives their auxiliary power."


def _inside(area: Area, steps: Activity) -> Flags:
    """By the middle of each step."""
    lat = (steps.from_lat + steps.to_lat) / 2
    lon = steps.from_lon + ((steps.to_lon - steps.from_lon + 180) % 360 - 180) / 2
    width = area.east - area.west + (360 if area.east < area.west else 0)
    return (area.south <= lat) & (lat <= area.north) & ((lon - area.west) % 360 <= width)


def _section_numbers(names: Collection[str], traffic: Traffic, key: str) -> list[int]:
    """A name may stand for many sections: all that a river is cut into."""
    sections = traffic.network.sections
    if not sections:
        raise InputError(f"{key}.sections: there is no network; give one, or use area")
    known = [{_plain(section.id), _plain(section.name)} for section in sections]
    for name in names:
        if not any(_plain(name) in labels for labels in known):
            labels = {label for section in sections for label in (section.id, section.name)}
            raise InputError(f"{key}.sections: {_unknown(name, labels)}")
    wanted = set(map(_plain, names))
    return [number for number, labels in enumerate(known) if labels & wanted]


def _unknown(name: str, allowed: Collection[str]) -> str:
    close = difflib.get_close_matches(name, allowed, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    listed = ", ".join(map(repr, sorted(allowed)[:_MOST_LISTED]))
    more = f" and {len(allowed) - _MOST_LISTED} more" if len(allowed) > _MOST_LISTED else ""
    return f"{name!r} is unknown{hint}; allowed: {listed}{more}"


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())

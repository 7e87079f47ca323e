"""The vessels and the steps to which a measure is confined."""

import difflib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from wakemeter.calc.arrays import Flags
from wakemeter.config.errors import InputError
from wakemeter.config.scenario import Area, Measure
from wakemeter.traffic.activity import Activity
from wakemeter.traffic.places import Traffic

_MOST_LISTED = 25


@dataclass(frozen=True, eq=False)
class Scope:
    measure: Measure
    vessels: Flags  # for each vessel
    steps: Flags  # for each step: whether it lies in the area and sections, whoever sails it
    remarks: tuple[str, ...]


def scope_of(measure: Measure, traffic: Traffic) -> Scope:
    types = [_plain(vessel.type) for vessel in traffic.vessels]
    wanted = [_plain(name) for name in measure.vessel_types or set(types)]
    remarks = [f"The traffic has no {name!r}." for name in wanted if name not in types]
    steps = np.ones(len(traffic.activity), dtype=bool)
    if measure.area:
        steps &= _inside(measure.area, traffic.activity)
    if measure.sections:
        steps &= np.isin(traffic.place, _section_numbers(measure.sections, traffic))
    if (measure.area or measure.sections) and not steps.any():
        remarks.append("No traffic lies in the area or sections given.")
    if measure.type == "zero_emission_locks" and not traffic.activity.at_lock.any():
        remarks.append("No vessel is at a lock of the network.")
    return Scope(measure, np.array([name in wanted for name in types], bool), steps, (*remarks,))


def _inside(area: Area, steps: Activity) -> Flags:
    """By the middle of each step."""
    lat = (steps.from_lat + steps.to_lat) / 2
    lon = steps.from_lon + ((steps.to_lon - steps.from_lon + 180) % 360 - 180) / 2
    width = area.east - area.west + (360 if area.east < area.west else 0)
    return (area.south <= lat) & (lat <= area.north) & ((lon - area.west) % 360 <= width)


def _section_numbers(names: Collection[str], traffic: Traffic) -> list[int]:
    """A name may stand for many sections: all that a river is cut into."""
    sections = traffic.network.sections
    if not sections:
        raise InputError("sections: there is no network; give one, or use area")
    known = [{_plain(section.id), _plain(section.name)} for section in sections]
    for name in names:
        if not any(_plain(name) in labels for labels in known):
            labels = {label for section in sections for label in (section.id, section.name)}
            raise InputError(f"sections: {_unknown(name, labels)}")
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

"""What a monitor measured aboard, beside the estimate from AIS for the same period."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wakemeter.core.times import from_iso
from wakemeter.traffic.emissions import emissions
from wakemeter.traffic.geography.places import Traffic
from wakemeter.traffic.vessels.register import Register
from wakemeter.traffic.vessels.vessel import Vessel

# A vessel's id and a period, to the summary that `report` prints; None if nothing was recorded.
Measure = Callable[[str, int, int], Mapping[str, Any] | None]

COMPARED = ("energy_kwh", "fuel_l", "co2_kg", "nox_kg")


def store_ids(vessels: Sequence[Vessel], ids: Iterable[str], register: Register) -> dict[int, str]:
    """By vessel index: the id that is its name in the register, or else its ENI number.

    A name from AIS is never enough, since many vessels share one.
    """
    known = {_plain(vessel_id): vessel_id for vessel_id in ids}
    found: dict[int, str] = {}
    for index, vessel in enumerate(vessels):
        for given in filter(None, (register.get(vessel.mmsi, {}).get("name"), vessel.eni)):
            if _plain(given) in known:
                found.setdefault(index, known[_plain(given)])
    return found


def _plain(vessel_id: str) -> str:
    # A spreadsheet drops the zero with which most ENI numbers begin.
    return vessel_id.casefold().lstrip("0")


def compare(traffic: Traffic, ids: Mapping[int, str], measure: Measure) -> Iterator[dict[str, Any]]:
    """One entry for each vessel of `ids` that both sides saw at once."""
    for index, vessel_id in ids.items():
        vessel = traffic.vessels[index]
        rows = slice(
            *np.searchsorted(traffic.activity.vessel, np.array([index, index + 1], np.int32))
        )
        own = traffic.activity.take(rows)
        if not len(own):
            continue
        end_s = math.ceil(own.start_s[-1] + own.duration_s[-1])
        report = measure(vessel_id, math.floor(own.start_s[0]), end_s)
        if report is None:
            continue
        # The monitor may have been on for only a part of the time that AIS saw.
        period = (from_iso(report[key]) for key in ("start", "end"))
        yield {
            "id": vessel_id,
            "mmsi": vessel.mmsi,
            "name": vessel.name,
            "start": report["start"],
            "end": report["end"],
            "measured": {
                "simulated": report["simulated"],
                **{name: report["totals"][name] for name in ("distance_km", *COMPARED)},
                "coverage": report["coverage"],
            },
            "modelled": _modelled(traffic, rows, *period),
        }


def _modelled(traffic: Traffic, rows: slice, start_s: float, end_s: float) -> dict[str, Any]:
    own = traffic.activity.take(rows)
    emitted = emissions(traffic.vessels, own, traffic.depths_m(rows), traffic.currents_m_s(rows))
    first_s, last_s = np.clip([own.start_s, own.start_s + own.duration_s], start_s, end_s)
    share = (last_s - first_s) / own.duration_s
    columns = {"distance_km": own.distance_m / 1000} | {n: getattr(emitted, n) for n in COMPARED}
    coverage = min(float((last_s - first_s).sum()) / (end_s - start_s), 1.0)
    sums = {name: float(column @ share) if coverage else None for name, column in columns.items()}
    return sums | {"coverage": coverage}

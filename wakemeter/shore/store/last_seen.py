"""A vessel's name and last position, read cheaply enough to ask it of a whole fleet."""

import math
from typing import NamedTuple

import numpy as np

from wakemeter.calc.sums import Sums
from wakemeter.config.entries import FOREVER_S
from wakemeter.core.errors import WakemeterError
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.link.block import parse_block
from wakemeter.link.bodies import decode_vessel, settings_digest
from wakemeter.link.errors import Refused
from wakemeter.shore.store.database import Hint, Tables
from wakemeter.shore.store.derive import calculator, own_digest
from wakemeter.shore.store.rollups import periods
from wakemeter.shore.store.rollups.hours import any_outdated
from wakemeter.shore.store.rollups.packing import join, unpack
from wakemeter.shore.store.rollups.spans import ceiling, floor


class Fix(NamedTuple):
    """Means of the last minute with a position, within the last hour of the data."""

    lat_deg: float | None = None
    lon_deg: float | None = None
    river_km: float | None = None
    sog_kmh: float | None = None


_WANTED = frozenset(Fix._fields).__contains__


class LastSeen(NamedTuple):
    end_s: int
    name: str | None
    simulated: bool
    fix: Fix


def hint(end_s: int) -> Hint:
    """Prefetches the last clock hour by its middle: a time near its edge would fetch two."""
    middle_s = floor(end_s - 1, HOUR_S) + HOUR_S // 2
    return Hint((middle_s, middle_s))


def last_seen(tables: Tables, vessel_id: str, end_s: int) -> LastSeen:
    rows = tables.rollups(vessel_id, floor(end_s - 1, HOUR_S), end_s, ["minutes"])
    fix = None
    if rows and not any_outdated(rows):
        parts = (unpack(row.packed["minutes"]) for row in rows)
        fix = _fix(join(part.only(_WANTED) for part in parts).sums())
    if fix is None:
        stop_s = ceiling(end_s, MINUTE_S)
        fix = _fix(periods.minutes(tables, vessel_id, (stop_s - HOUR_S, stop_s), Fix._fields))
    last = max(rows, key=lambda row: row.end_s, default=None)
    digest = own_digest(last.settings_digest) if last else ""
    if (wire := tables.settings_block(vessel_id, digest)) is None:
        return LastSeen(end_s, None, False, fix or Fix())
    try:
        if settings_digest(body := parse_block(wire).body) != digest:
            raise Refused("they do not match their digest")
        vessel = decode_vessel(body)
    except Refused as error:
        raise WakemeterError(f"stored settings of {vessel_id} are damaged: {error}") from error
    return LastSeen(end_s, vessel.name, vessel.simulated, fix or Fix())


def is_simulated(tables: Tables, vessel_id: str) -> bool:
    """By its last block, whether or not that counts."""
    end_s = tables.end_before(vessel_id, FOREVER_S) or 0
    rows = tables.samples_blocks(vessel_id, end_s - 1, end_s)
    found = (calculator(tables, vessel_id, row.settings_digest) for row in rows)
    return any(each and each.settings.vessel.simulated for each in found)


def _fix(minutes: Sums) -> Fix | None:
    fixed = np.flatnonzero(minutes.pair("lat_deg")[1] * minutes.pair("lon_deg")[1])
    if not len(fixed):
        return None
    last = fixed[minutes.end_s[fixed].argmax()]
    pairs = (minutes.pair(name)[:, last].tolist() for name in Fix._fields)
    means = (total / weight if weight > 0 else math.nan for total, weight in pairs)
    return Fix(*(mean if math.isfinite(mean) else None for mean in means))

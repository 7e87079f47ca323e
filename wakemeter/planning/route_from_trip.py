"""A route from a recorded trip, with the speeds at which it was sailed."""

from dataclasses import dataclass

import numpy as np

from wakemeter.calc.fit import Fit
from wakemeter.calc.fit.steady import is_still
from wakemeter.calc.minutes import trips
from wakemeter.calc.seconds.fairway import Fairways
from wakemeter.calc.seconds.model_check import SLOWEST_KMH
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags, Floats, Ints, known, missing, where_known
from wakemeter.core.errors import InputError
from wakemeter.core.times import HOUR_S, MINUTE_S
from wakemeter.planning.solver import MAX_LEGS, Leg

ENTRIES = (*trips.ENTRIES, "stw_kmh", "depth_m")

# Own choices. A leg ends where a minute departs this far from its mean so far.
_DEPTH_STEP_SHARE = 0.10
_SPEED_STEP_SHARE = 0.07
_CURRENT_STEP_M_S = 0.15
_SHORTEST_LEG_KM = 1.0
_LONGEST_LEG_KM = 10.0
_MOST_INTERPOLATED = 0.2  # of the distance
_STRONGEST_CURRENT_M_S = 5.0


@dataclass(frozen=True)
class Sailed:
    legs: tuple[Leg, ...]
    speeds_kmh: tuple[float, ...]  # over ground, one for each leg
    start_s: int
    end_s: int
    hours: float  # of the legs and their waits
    unrecorded_h: float  # without a speed over ground, and so in no leg
    manoeuvring_km: float  # too slow to plan: its time counts as waiting
    fuel_l: float | None  # measured, in the share of `hours` that is `fuel_coverage`
    fuel_coverage: float
    depth_sources: dict[str, float]  # shares of the distance
    current_sources: dict[str, float]


def from_trip(minutes: Sums, settings: Settings, fit: Fit | None = None) -> Sailed:
    """`minutes` are one trip's, with ENTRIES. Raises InputError where too little is known."""
    rows = minutes.only(ENTRIES).every(MINUTE_S)
    rows = rows.where(rows.pair("distance_km")[1] > 0)
    km, seconds = rows.pair("distance_km")
    sog_kmh = HOUR_S * km / seconds
    moving = sog_kmh > trips.MOVING_KMH
    if not moving.any():
        raise InputError("the trip has no speed over ground, so it gives no route")

    way = _waterways(rows, settings)
    depth_m, depth_sources = _filled(
        _depths_m(rows, settings, way), km * moving, "depth", "an echo sounder, or depth_m"
    )
    current_m_s, current_sources = _filled(
        _currents_m_s(rows, settings, fit, way, sog_kmh),
        km * moving,
        "current",
        "a speed log, a fit, or markers, downstream and current_m_s (0 for still water)",
    )
    sailing = moving & (sog_kmh - 3.6 * current_m_s >= SLOWEST_KMH)
    if km[sailing].sum() < trips.SHORTEST_KM:
        raise InputError(f"the trip is too slow to plan: under {SLOWEST_KMH:g} km/h through water")

    figures = np.array([np.log(depth_m), np.log(np.maximum(sog_kmh, 1)), current_m_s])
    number = _leg_numbers(km * sailing, sailing, figures)
    river_km, legs, speeds_kmh = rows.ratios("river_km"), [], []
    for own in (number == each for each in range(number[-1] + 1)):
        sailed = own & sailing
        length_km = float(km[sailed].sum())
        legs.append(
            Leg(
                length_km=length_km,
                # Resistance follows the inverse of the depth more nearly than the depth.
                depth_m=float(1 / np.average(1 / depth_m[sailed], weights=km[sailed])),
                current_m_s=float(np.average(current_m_s[sailed], weights=seconds[sailed])),
                name=_name(river_km[sailed]),
                lock_wait_h=float(seconds[own & ~sailing].sum() / HOUR_S),
            )
        )
        speeds_kmh.append(float(HOUR_S * length_km / seconds[sailed].sum()))

    start_s, end_s = int(minutes.first_s.min()), int(minutes.end_s.max())
    fuelled_s = rows.weight("fuel_l_h")
    return Sailed(
        legs=tuple(legs),
        speeds_kmh=tuple(speeds_kmh),
        start_s=start_s,
        end_s=end_s,
        hours=float(seconds.sum() / HOUR_S),
        unrecorded_h=float(end_s - start_s - seconds.sum()) / HOUR_S,
        manoeuvring_km=float(km[~sailing].sum()),
        fuel_l=_fuel_l(rows) if fuelled_s else None,
        fuel_coverage=float(np.minimum(rows.pair("fuel_l_h")[1], seconds).sum() / seconds.sum()),
        depth_sources=depth_sources,
        current_sources=current_sources,
    )


def _fuel_l(rows: Sums) -> float:
    """Without the seconds that lack a speed, which the model does not count either."""
    seconds = np.minimum(rows.pair("fuel_l_h")[1], rows.pair("distance_km")[1])
    return float(np.nansum(rows.ratios("fuel_l_h") * seconds) / HOUR_S)


def _waterways(rows: Sums, settings: Settings) -> Ints:
    """Indices into the settings, or -1. Out of reach of markers, one without markers applies."""
    found = Fairways(settings.waterway).locate(rows.ratios("lat_deg"), rows.ratios("lon_deg"))
    unmarked = next((n for n, way in enumerate(settings.waterway) if not way.markers), -1)
    return np.where(found.waterway >= 0, found.waterway, unmarked)


def _depths_m(rows: Sums, settings: Settings, way: Ints) -> dict[str, Floats]:
    sounded_m = rows.ratios("depth_m")
    return {
        "sounder": where_known(sounded_m > (settings.vessel.draught_m or 0), sounded_m),
        "configured": np.array([*(each.depth_m for each in settings.waterway), None], float)[way],
    }


def _currents_m_s(
    rows: Sums, settings: Settings, fit: Fit | None, way: Ints, sog_kmh: Floats
) -> dict[str, Floats]:
    """Positive with the ship, from the best source to the worst."""
    stw_kmh, river_km = rows.ratios("stw_kmh"), rows.ratios("river_km")
    logged_m_s = (sog_kmh - stw_kmh) / 3.6
    # A fouled paddle wheel reads zero, which would look like a strong current from astern.
    sound = (stw_kmh > trips.MOVING_KMH) & (np.abs(logged_m_s) <= _STRONGEST_CURRENT_M_S)
    down, up = rows.condition == Condition.DOWNSTREAM, rows.condition == Condition.UPSTREAM
    direction = where_known(down | up, 1.0 * down - up)
    fitted_m_s, configured_m_s = missing(len(rows)), missing(len(rows))
    for number, each in enumerate(settings.waterway):
        here = way == number
        if is_still(each):
            configured_m_s[here] = 0.0
        elif each.current_m_s is not None:
            configured_m_s[here] = each.current_m_s * direction[here]
        for learnt in fit.currents if fit and fit.calibrated else ():
            if learnt.waterway == each.name:
                stretch = here & (river_km >= learnt.from_km) & (river_km < learnt.to_km)
                fitted_m_s[stretch] = learnt.current_m_s * direction[stretch]
    return {
        "speed_log": where_known(sound, logged_m_s),
        "fit": fitted_m_s,
        "configured": configured_m_s,
    }


def _filled(
    sources: dict[str, Floats], km: Floats, what: str, remedy: str
) -> tuple[Floats, dict[str, float]]:
    """Each moving minute from the first source that knows it, and every source's share."""
    values, shares = missing(len(km)), {}
    for name, source in sources.items():
        taken = ~known(values) & known(source) & (km > 0)
        values[taken], shares[name] = source[taken], float(km[taken].sum() / km.sum())
    found = known(values)
    shares["interpolated"] = unknown = float(km[~found].sum() / km.sum())
    if unknown > _MOST_INTERPOLATED:
        raise InputError(
            f"the {what} is unknown on {100 * unknown:.0f} % of the trip; "
            f"a route needs {remedy} under [[waterway]]"
        )
    values = np.interp(np.arange(len(km)), np.flatnonzero(found), values[found])
    return values, {name: share for name, share in shares.items() if share}


def _leg_numbers(km: Floats, sailing: Flags, figures: Floats) -> Ints:
    """A wait belongs to the leg before it, and ends that leg."""
    shortest_km = max(_SHORTEST_LEG_KM, km.sum() / (MAX_LEGS - 1))
    steps = np.array([_DEPTH_STEP_SHARE, _SPEED_STEP_SHARE, _CURRENT_STEP_M_S])
    starts, length_km, sums = np.zeros(len(km), np.int64), 0.0, np.zeros(len(steps))
    for row in np.flatnonzero(sailing):
        if length_km >= shortest_km and (
            length_km >= _LONGEST_LEG_KM
            or not sailing[row - 1]
            or (np.abs(figures[:, row] - sums / length_km) > steps).any()
        ):
            starts[row], length_km, sums = 1, 0.0, np.zeros(len(steps))
        length_km, sums = length_km + km[row], sums + km[row] * figures[:, row]
    return starts.cumsum()


def _name(river_km: Floats) -> str:
    marked = river_km[known(river_km)]
    return f"km {marked[0]:.0f} to {marked[-1]:.0f}" if len(marked) else ""

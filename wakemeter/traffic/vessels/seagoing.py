"""Sea-going ships and tugs after van den Berg (2022): engines, modes and hourly rates."""

from bisect import bisect_right
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeVar

import numpy as np

from wakemeter.model.basics import KNOT_M_S, Floats, Water
from wakemeter.model.hull import Hull
from wakemeter.model.propulsion import hull_efficiency
from wakemeter.traffic.activity import NO_TRIP, Activity
from wakemeter.traffic.vessels import seagoing_tables as tables
from wakemeter.traffic.vessels.power import Demand, Modes, brake_demand
from wakemeter.traffic.vessels.vessel import Mode, Vessel, YearShares

SEA_WATER = Water(1025, 1.1883e-6)
_OPEN_WATER_EFFICIENCY = 0.6
_TWIN_SCREW_TYPES = ("passenger ship", "cruise ship", "tug")
# Of beam × draught, as in Holtrop's example ship. The thesis keeps the inland 0.2.
_CARGO_TRANSOM_SHARE = 0.05
_MILE_M = 1852
_STILL_M_S = 0.5 * KNOT_M_S
_OLDEST_SHIP_YEARS = 70

# Table 3.1. Rows: under 0.5, 3 and 5 knots, and faster. Columns: under 1 and 5 miles, and further.
_MODE_MATRIX = np.array(
    [
        (Mode.BERTHING, Mode.ANCHORING, Mode.ANCHORING),
        (Mode.ANCHORING, Mode.ANCHORING, Mode.ANCHORING),
        (Mode.MANOEUVRING, Mode.MANOEUVRING, Mode.SAILING),
        (Mode.MANOEUVRING, Mode.SAILING, Mode.SAILING),
    ]
)

_Row = TypeVar("_Row")


def _of_size(rows: Mapping[float, _Row], size: float) -> _Row:
    return rows[max(least for least in rows if least <= size)]


def deadweight_t(ship_type: str, length_m: float, beam_m: float) -> float:
    return tables.TYPES[ship_type].deadweight_t_m3 * length_m * beam_m**2


def engines(ship_type: str, deadweight_t: float) -> tables.Engines:
    return _of_size(tables.ENGINES[ship_type], deadweight_t)


def auxiliary_kw(ship_type: str, deadweight_t: float) -> tuple[float, ...]:
    size = deadweight_t * tables.TYPES[ship_type].size_per_t
    berth, anchored, manoeuvring, sea = _of_size(tables.AUXILIARY_KW[ship_type], size)
    return sea, manoeuvring, anchored, berth, anchored


@lru_cache(maxsize=256)
def engine_years(row: tables.Engines, year: int) -> YearShares:
    """Equation D.1, cut off at the year of the traffic."""
    years = np.arange(year - _OLDEST_SHIP_YEARS, year + 1)
    offset = (np.append(years, year + 1) - 0.5 - row.year_centre) / row.year_scale
    tail = 0.5 * np.exp(-(np.abs(offset) ** row.year_shape))
    chances = np.diff(np.where(offset < 0, tail, 1 - tail))
    return tuple(zip(years.tolist(), (chances / chances.sum()).tolist(), strict=True))


def hull(vessel: Vessel) -> Hull:
    block = tables.TYPES[vessel.type].block_coefficient
    transom_m2 = None
    if vessel.type not in _TWIN_SCREW_TYPES:
        transom_m2 = _CARGO_TRANSOM_SHARE * vessel.beam_m * vessel.draught_m
    return Hull(vessel.length_m, vessel.beam_m, vessel.draught_m, block, transom_area_m2=transom_m2)


def propulsive_efficiency(vessel: Vessel) -> float:
    """With the hull efficiency at low speed, which hardly changes in a port."""
    screws = 2 if vessel.type in _TWIN_SCREW_TYPES else 1
    return _OPEN_WATER_EFFICIENCY * float(hull_efficiency(hull(vessel), 0.0, screws))


def distance_to_berth_m(steps: Activity) -> Floats:
    """Along one vessel's track to the nearest stop between trips, or rest at either end."""
    still = steps.sog_m_s < _STILL_M_S
    berthed = steps.trip == NO_TRIP
    berthed[[0, -1]] |= still[[0, -1]]
    along_m = np.cumsum(steps.distance_m) - steps.distance_m / 2
    last_m = np.maximum.accumulate(np.where(berthed, along_m, -np.inf))
    next_m = np.minimum.accumulate(np.where(berthed, along_m, np.inf)[::-1])[::-1]
    return np.asarray(np.minimum(along_m - last_m, next_m - along_m))


def modes(vessel: Vessel, sog_m_s: Floats, to_berth_m: Floats) -> Modes:
    row = np.searchsorted(np.array([0.5, 3, 5]) * KNOT_M_S, sog_m_s, side="right")
    column = np.searchsorted([_MILE_M, 5 * _MILE_M], to_berth_m, side="right")
    matrix = _MODE_MATRIX.copy()
    if vessel.type.endswith("tanker"):  # they also unload off shore
        matrix[0, 1] = Mode.BERTHING
    return np.asarray(matrix[row, column])


def rates(vessel: Vessel, mode: Modes, speed_m_s: Floats, depth_m: Floats) -> Demand:
    """kW, and g/h of fuel, NOx and PM10."""
    main, auxiliary, untreated_nox_g_kwh = _factors(
        vessel.engine_years, vessel.engine_speeds, vessel.emission_class, marine_fuel(vessel)
    )
    values = np.outer(auxiliary, vessel.auxiliary_kw).take(mode, axis=1)
    driven = mode <= Mode.MANOEUVRING
    demand = brake_demand(
        hull(vessel),
        speed_m_s[driven],
        depth_m[driven],
        efficiency=propulsive_efficiency(vessel),
        available_kw=vessel.installed_power_kw,
        water=SEA_WATER,
    )
    load = demand.values / vessel.installed_power_kw
    propulsion = np.outer(main, demand.values)
    propulsion[1] *= 0.455 * load**2 - 0.710 * load + 1.280  # equation 3.13
    propulsion[2] -= vessel.nox_removed(load) * untreated_nox_g_kwh * demand.values
    values[:, driven] += propulsion
    flags = np.zeros((2, len(mode)), dtype=bool)
    flags[:, driven] = demand.too_shallow, demand.over_power
    return Demand(values, flags[0], flags[1])


def marine_fuel(vessel: Vessel) -> str:
    return "HFO" if vessel.fuel == "HFO" else "MDO"


@lru_cache(maxsize=4096)
def _factors(
    years: YearShares,
    speeds: tuple[float, ...],
    emission_class: str | None,
    fuel: str,
) -> tuple[Floats, Floats, float]:
    """For the main and the auxiliary engines: 1, and g/kWh of fuel, NOx and PM10.

    Last comes the part of the main engine's NOx that a retrofitted SCR can treat.
    """
    untreated_nox_g_kwh = 0.0
    by_engine = np.zeros((4, 4))
    for year, chance in years:
        age = bisect_right(tables.LATER_BUILD_YEARS, year)
        tier = bisect_right(tables.LATER_TIER_YEARS, year)
        if emission_class in tables.TIERS:
            tier = tables.TIERS.index(emission_class)
        nox = np.array(tables.NOX_G_KWH)[:, tier]
        if tier < 3:  # Tier III has its SCR already
            untreated_nox_g_kwh += chance * float(nox[:3] @ speeds)
        sfc, pm10 = (np.array(t[fuel])[:, age] for t in (tables.FUEL_G_KWH, tables.PM10_G_KWH))
        by_engine += chance * np.array([np.ones(4), sfc, nox, pm10])
    return by_engine[:, :3] @ np.array(speeds), by_engine[:, 3], untreated_nox_g_kwh

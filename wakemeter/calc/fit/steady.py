"""Steady sailing as columns: by the minute, or pooled into longer rows."""

from dataclasses import dataclass, replace

import numpy as np

from wakemeter.calc.minutes import trips
from wakemeter.calc.sums import Condition, Sums
from wakemeter.config.settings import Settings, Waterway
from wakemeter.core.arrays import Flags, Floats, Ints, known

STRETCH_KM = 10.0
_FIGURES = ("fuel_l_h", "sog_kmh", "stw_kmh", "depth_m", "draught_m", "waterway")
_SIZE = ("length_m", "beam_m")
ENTRIES = (*trips.ENTRIES, *(f"steady_{name}" for name in (*_FIGURES, *_SIZE)))

_FEWEST_S = 20  # of a minute
_SHORT_S = 600  # depth and power change so little in this time that their means will do


@dataclass(frozen=True)
class Steady:
    """Rows in time order, each with a speed log, in still water, or in a known direction."""

    time_s: Floats  # the middle
    seconds: Floats
    fuel_l_h: Floats
    sog_kmh: Floats
    stw_kmh: Floats  # NaN without a speed log
    depth_m: Floats
    depth_assumed: Floats
    river_km: Floats  # zero where there are no markers
    # No row is pooled across a change in any of these.
    draught_m: Floats
    length_m: Floats  # of the vessel, or of its convoy
    beam_m: Floats
    waterway: Floats  # index into the settings; -1 for none
    direction: Floats  # 1 downstream, -1 upstream, 0 in still water or unknown
    trip: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Flags | Ints | slice) -> "Steady":
        return Steady(**{name: column[rows] for name, column in vars(self).items()})

    @property
    def logged(self) -> Flags:
        return known(self.stw_kmh)

    @property
    def speed_kmh(self) -> Floats:
        """The speed through the water, but for the current times `drift`."""
        return np.where(self.logged, self.stw_kmh, self.sog_kmh)

    @property
    def drift(self) -> Floats:
        return np.where(self.logged, 0.0, self.direction)

    @property
    def stretch(self) -> Floats:
        return np.floor(self.river_km / STRETCH_KM)

    @property
    def usual_size_m(self) -> tuple[float, float]:
        """The length and beam that were sailed with longest."""
        sizes, place = np.unique(self.length_m + 1j * self.beam_m, return_inverse=True)
        usual = sizes[np.bincount(place, self.seconds).argmax()]
        return float(usual.real), float(usual.imag)

    def runs(self, *keys: Floats) -> Ints:
        """Numbers the runs of rows that are alike, also in these keys."""
        changed = np.zeros(len(self), bool)
        hull = self.draught_m, self.length_m, self.beam_m
        for key in (*hull, self.waterway, self.direction, self.trip, self.logged, *keys):
            changed[1:] |= key[1:] != key[:-1]
        return changed.cumsum()

    def mean(self, run: Ints, values: Floats) -> Floats:
        return np.bincount(run, values * self.seconds) / np.bincount(run, self.seconds)

    def pooled(self, run: Ints) -> "Steady":
        first = self[np.flatnonzero(np.diff(run, prepend=-1))]
        varying = "time_s fuel_l_h sog_kmh stw_kmh depth_m depth_assumed river_km"
        means = {name: self.mean(run, getattr(self, name)) for name in varying.split()}
        return replace(first, seconds=np.bincount(run, self.seconds).astype(float), **means)

    def short_runs(self) -> Ints:
        return self.runs(self.stretch, self.time_s // _SHORT_S)


def is_still(way: Waterway) -> bool:
    return way.current_m_s == 0 or (way.current_m_s is None and not way.downstream)


def steady_minutes(minutes: Sums, settings: Settings) -> Steady:
    minutes = minutes.only(ENTRIES)
    starts_s = [trip.start_s for trip in trips.detect(minutes)]
    seconds = minutes.pair("steady_fuel_l_h")[1]
    rows = np.flatnonzero(seconds >= _FEWEST_S)
    rows = rows[np.argsort(minutes.first_s[rows], kind="stable")]
    fuel, sog, stw, depth, draught, way = (minutes.ratios(f"steady_{n}")[rows] for n in _FIGURES)

    # A minute that straddles two waterways, or names one that has since been removed, has none.
    way = np.where(np.isin(way, range(len(settings.waterway))), way, -1.0)
    index = way.astype(int)
    still = np.array([*map(is_still, settings.waterway), False])[index]
    assumed_m = np.array([*(each.depth_m for each in settings.waterway), None], float)[index]
    condition = minutes.condition[rows]
    direction = 1.0 * (condition == Condition.DOWNSTREAM) - (condition == Condition.UPSTREAM)
    river_km = minutes.ratios("river_km")[rows]
    length_m, beam_m = (
        np.nan_to_num(minutes.ratios(f"steady_{n}")[rows], nan=getattr(settings.vessel, n) or 0)
        for n in _SIZE
    )
    steady = Steady(
        time_s=(minutes.first_s[rows] + minutes.end_s[rows]) / 2,
        seconds=seconds[rows],
        fuel_l_h=fuel,
        sog_kmh=sog,
        stw_kmh=stw,
        depth_m=depth,
        depth_assumed=1.0 * np.isclose(depth, assumed_m, rtol=1e-6),
        river_km=np.nan_to_num(river_km),
        draught_m=draught.round(2),
        length_m=length_m.round(2),
        beam_m=beam_m.round(2),
        waterway=way,
        direction=np.where(still, 0.0, direction),
        trip=np.searchsorted(starts_s, minutes.first_s[rows], side="right").astype(float),
    )
    placed = still | ((direction != 0) & (way >= 0) & known(river_km))
    return steady[(steady.logged | (placed & known(sog))) & (depth > draught) & (fuel > 0)]

"""A whole simulated voyage: its truth, and the bytes its instruments send."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wakemeter.sim import j1939, nmea, schedule
from wakemeter.sim.engine import EngineRun, run_engine
from wakemeter.sim.river import River
from wakemeter.sim.scenario import Scenario
from wakemeter.sim.sensors import Readings, measure
from wakemeter.sim.series import Flags
from wakemeter.sim.track import Track, sail


@dataclass(frozen=True)
class Event:
    """From `first_s` up to but not including `last_s`, in seconds from the start of the voyage."""

    kind: str  # a phase of the track, or sensors_cold, shallow or scr_failure
    first_s: int
    last_s: int


@dataclass(frozen=True)
class Truth:
    """Totals over the whole voyage, including the seconds that no sensor saw."""

    hours: float
    distance_km: float
    fuel_l: float
    energy_kwh: float
    co2_kg: float
    nox_kg: float
    nox_engine_out_kg: float
    events: tuple[Event, ...]

    def events_of(self, kind: str) -> list[Event]:
        return [event for event in self.events if event.kind == kind]


@dataclass(frozen=True, eq=False)
class Voyage:
    """`track` and `engine` hold the truth of each second, `readings` what was measured.

    Slices run from `first_s` up to but not including `last_s`, in seconds from the start.
    """

    scenario: Scenario
    river: River
    track: Track
    engine: EngineRun
    readings: Readings
    truth: Truth

    @property
    def start_s(self) -> int:
        """The start in Unix time."""
        return self.scenario.start_s

    @property
    def duration_s(self) -> int:
        return len(self.track.phase)

    def can_frames(self, first_s: int = 0, last_s: int | None = None) -> schedule.Frames:
        """Unix times, 29-bit identifiers and rows of 8 data bytes, in time order."""
        return schedule.frames(self._bus_plan, self.start_s, self._seconds(first_s, last_s))

    def nmea_lines(self, first_s: int = 0, last_s: int | None = None) -> list[tuple[float, bytes]]:
        """Unix times and sentences ending in CR LF, in time order."""
        return nmea.lines(self.scenario, self.readings, self._seconds(first_s, last_s))

    @cached_property
    def _bus_plan(self) -> list[schedule.Transmission]:
        return j1939.plan_bus(self.scenario, self.engine, self.readings)

    def _seconds(self, first_s: int, last_s: int | None) -> range:
        return range(max(first_s, 0), self.duration_s if last_s is None else max(last_s, 0))


def simulate(scenario: Scenario = Scenario()) -> Voyage:  # noqa: B008 (it is frozen)
    rng = np.random.default_rng(scenario.seed)
    river = River(scenario.route_km)
    track = sail(river, rng, scenario.one_way)
    engine = run_engine(track, scenario)
    readings = measure(track, engine, rng)

    spells = {str(phase): track.phase == phase for phase in np.unique(track.phase)}
    spells["sensors_cold"] = engine.running & ~readings.gas_warm
    spells["shallow"] = river.shallowness(track.river_km) == 1
    spells["scr_failure"] = engine.scr_failed
    events = [event for kind, active in spells.items() for event in _events(kind, active)]
    truth = Truth(
        hours=len(track.phase) / 3600,
        distance_km=float(track.sog_m_s.sum()) / 1000,
        fuel_l=float(engine.fuel_l_h.sum()) / 3600,
        energy_kwh=float(engine.power_kw.sum()) / 3600,
        co2_kg=float(engine.co2_g_s.sum()) / 1000,
        nox_kg=float(engine.nox_tailpipe_g_s.sum()) / 1000,
        nox_engine_out_kg=float(engine.nox_engine_out_g_s.sum()) / 1000,
        events=tuple(sorted(events, key=lambda event: event.first_s)),
    )
    return Voyage(scenario, river, track, engine, readings, truth)


def _events(kind: str, active: Flags) -> list[Event]:
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    return [Event(kind, int(first_s), int(last_s)) for first_s, last_s in edges.reshape(-1, 2)]

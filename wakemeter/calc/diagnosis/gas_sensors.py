"""Finds implausible NOx and O2 readings: fresh air, a frozen value, next to no NOx.

Our own rules, for a diesel engine under load.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wakemeter.calc.diagnosis.episodes import Episode, find_episodes
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.seconds import modelled_nox
from wakemeter.core.arrays import Flags, known
from wakemeter.core.times import HOUR_S, MINUTE_S

PLACES = {"tailpipe": "tailpipe", "engine_out": "engine-out"}

# Own choices.
AIR_O2_PCT = 19.0  # a diesel under load leaves 16 % at most
AIR_LASTING_S = 10 * MINUTE_S
LASTING_S = 30 * MINUTE_S
RECOVERED_S = 60 * MINUTE_S
STUCK_LOAD_CHANGE = 0.1
RAW_NOX_PPM = 500.0  # the low end for a diesel under load, before any catalyst
CLEAN_SHARE = 0.3
CLEAN_SHARE_AFTER_SCR = 0.01
_ALIVE_ROWS = 30
_NOISELESS_ROWS = 120
_FROZEN_STEP = {"nox": 0.01, "o2": 0.0005}  # between two rows' means, in ppm and %


def _merge_stuck(nox_stuck: list[Finding], o2_stuck: list[Finding]) -> Iterator[Finding]:
    """One probe gives both readings, and often freezes as a whole."""
    for nox in nox_stuck:
        if any(nox.overlaps(o2) for o2 in o2_stuck):
            message = f"{nox.message} Its O2 reading is stuck too."
            yield replace(nox, message=message, causes=(*nox.causes, "o2_sensor_stuck"))
        else:
            yield nox
    yield from (o2 for o2 in o2_stuck if not any(o2.overlaps(nox) for nox in nox_stuck))


class GasSensors:
    """The sensors' findings, and in `trusted` the rows in which each reading is plausible."""

    def __init__(self, exhaust: Exhaust) -> None:
        self._exhaust = exhaust
        self.findings: list[Finding] = []
        self.trusted: dict[str, Flags] = {}
        for place in PLACES:
            nox, o2 = f"nox_{place}_ppm", f"o2_{place}_pct"
            self.trusted |= {signal: known(exhaust[signal]) for signal in (nox, o2)}
            # In this order: a sensor in fresh air also looks stuck and clean.
            self.findings += self._in_air(place, nox, o2)
            o2_stuck = list(self._stuck(place, o2, "O2", "%"))
            self.findings += _merge_stuck(list(self._stuck(place, nox, "NOx", "ppm")), o2_stuck)
            self.findings += self._too_clean(place, nox)

    def _distrust(self, episode: Episode, *signals: str) -> None:
        for signal in signals:
            self.trusted[signal][episode.span] = False

    def _episodes(self, abnormal: Flags, judged: Flags, lasting_s: int) -> list[Episode]:
        seconds = self._exhaust.seconds
        return find_episodes(
            judged & abnormal, judged, seconds, lasting_s=lasting_s, recovered_s=RECOVERED_S
        )

    def _in_air(self, place: str, nox: str, o2: str) -> Iterator[Finding]:
        exhaust, name = self._exhaust, self._exhaust.engine.name
        in_air = exhaust[o2] > AIR_O2_PCT
        for episode in self._episodes(in_air, exhaust.loaded & self.trusted[o2], AIR_LASTING_S):
            o2_pct = float(np.median(exhaust[o2][episode.rows]))
            message = (
                f"The {PLACES[place]} sensor of engine {name!r} read {o2_pct:.1f} % O2 under load, "
                "which is fresh air. Check that it sits in the exhaust, with no leak before it."
            )
            evidence: dict[str, float | str] = {"signal": o2, "o2_pct": o2_pct}
            period = exhaust.period(episode)
            yield Finding("sensor_in_air", name, *period, message, evidence, ("sensor_in_air",))
            for signal in (nox, o2):
                self.trusted[signal] &= ~in_air

    def _stuck(self, place: str, signal: str, gas: str, unit: str) -> Iterator[Finding]:
        exhaust, name = self._exhaust, self._exhaust.engine.name
        frozen = self._frozen(signal, _FROZEN_STEP[gas.lower()])
        for episode in self._episodes(frozen, self.trusted[signal], LASTING_S):
            value = float(np.median(exhaust[signal][episode.rows]))
            hours = float(exhaust.seconds[episode.rows].sum() / HOUR_S)
            message = (
                f"The {PLACES[place]} {gas} reading of engine {name!r} stayed at {value:.1f} "
                f"{unit} for {hours:.1f} hours of running, when it should have varied. "
                "Check the sensor and its wiring, and replace it if it stays stuck."
            )
            evidence: dict[str, float | str] = {"signal": signal, "reading": value, "hours": hours}
            causes = (f"{gas.lower()}_sensor_stuck",)
            yield Finding("sensor_stuck", name, *exhaust.period(episode), message, evidence, causes)
            self._distrust(episode, signal)

    def _frozen(self, signal: str, step: float) -> Flags:
        """Rows in a long run of one value, in which the load changed or all noise ceased."""
        exhaust, rows = self._exhaust, np.flatnonzero(self.trusted[signal])
        frozen = np.zeros(len(exhaust.seconds), bool)
        held = np.abs(np.diff(exhaust[signal][rows], prepend=np.inf)) <= step
        runs = np.flatnonzero(np.diff(held, append=False)).reshape(-1, 2)
        for first, last in runs[runs[:, 1] - runs[:, 0] + 1 >= LASTING_S // MINUTE_S]:
            run = rows[first : last + 1]
            load = exhaust["load"][run]
            moved = np.fmax.reduce(load) - np.fmin.reduce(load) >= STUCK_LOAD_CHANGE
            # O2 may come in coarse steps, and NOx may be cut off at zero.
            noisy = signal.startswith("nox") and exhaust[signal][run[0]] > 0
            was_alive = first >= _ALIVE_ROWS and held[first - _ALIVE_ROWS : first].mean() < 0.5
            frozen[run] = moved or (noisy and was_alive and len(run) >= _NOISELESS_ROWS)
        return frozen

    def _too_clean(self, place: str, signal: str) -> Iterator[Finding]:
        exhaust, name = self._exhaust, self._exhaust.engine.name
        treated = place == "tailpipe" and exhaust.has_scr
        if (
            place == "tailpipe"
            and not treated
            and modelled_nox.emission_class(exhaust.engine) is None
        ):
            return  # an engine found in a log may have a catalyst that nobody told us of
        least_ppm = RAW_NOX_PPM * (CLEAN_SHARE_AFTER_SCR if treated else CLEAN_SHARE)
        judged = exhaust.loaded & self.trusted[signal]
        for episode in self._episodes(exhaust[signal] < least_ppm, judged, LASTING_S):
            ppm = float(np.median(exhaust[signal][episode.rows]))
            message = (
                f"The {PLACES[place]} sensor of engine {name!r} read {ppm:.0f} ppm of NOx under "
                f"load, where {'a good SCR' if treated else 'a diesel without a catalyst'} gives "
                f"over {least_ppm:.0f} ppm. Have the sensor checked before relying on its figures."
            )
            evidence: dict[str, float | str] = {"signal": signal, "reading": ppm}
            period = exhaust.period(episode)
            yield Finding("sensor_too_clean", name, *period, message, evidence, ("nox_sensor_low",))
            self._distrust(episode, signal)

"""Finds sensors that used to report, and give nothing while their engine runs.

Our own rules. What went unrecorded is estimated at the engine's earlier mean rate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.episodes import Episode, find_episodes
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.fuel import period_of
from wakemeter.calc.sums import Sums
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Flags, Floats
from wakemeter.core.signals import SIGNALS, Owner, Signal, engine_column
from wakemeter.core.times import HOUR_S, MINUTE_S

KIND = "silent_sensor"

# Own choices.
_FITTED_S = 5 * MINUTE_S  # a few stray frames are no sensor
_LASTING_S = 45 * MINUTE_S
_RECOVERED_S = 60 * MINUTE_S
_SILENT_SHARE = 0.1
_TOGETHER_S = 15 * MINUTE_S
_PROPELLED_KMH = 8.0  # faster than a river carries a vessel


class _Sensor(NamedTuple):
    entry: str  # its weight is the seconds with a reading
    signal: str
    wording: str
    heated: bool = False  # may give no reading until the exhaust is dry


# Any other watched sensor is called by its signal's name.
_WORDING = {
    "nox_tailpipe_ppm": "the tailpipe NOx sensor",
    "o2_tailpipe_pct": "the tailpipe O2 sensor",
    "nox_engine_out_ppm": "the engine-out NOx sensor",
}


def _watched(signal: Signal) -> _Sensor:
    wording = _WORDING.get(signal.name, f"the sensor of {signal.name}")
    return _Sensor(f"heard_{signal.name}", signal.name, wording, bool(signal.dew_point_flag))


# In the order in which a finding names them: the tailpipe's first.
_SENSORS = (
    *(
        _watched(signal)
        for signal in sorted(SIGNALS.values(), key=lambda row: row.owner is not Owner.TAILPIPE)
        if signal.watched
    ),
    _Sensor("fuel_by_meter_l_h", "fuel_supply_l_h", "the fuel meter"),
    _Sensor("fuel_by_engine_l_h", "fuel_l_h", "the fuel rate"),
)
_GPS = _Sensor("distance_km", "sog_kmh", "the GPS receiver")
_CONTROLLER = _Sensor("running", "speed_rpm", "any main engine")


class _Silence(NamedTuple):
    episode: Episode
    sensors: tuple[_Sensor, ...]


def of_engines(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    for engine in settings.measured_engines:
        running_s = minutes.pair(engine_column(engine.name, _CONTROLLER.entry))[0]
        hot = running_s > 0
        for state in ("working", "warm"):  # an unknown state does not excuse a sensor
            held_s, known_s = minutes.pair(engine_column(engine.name, state))
            hot &= held_s >= known_s
        silences = [
            _Silence(episode, (sensor,))
            for sensor in _SENSORS
            if (pair := minutes.pairs.get(engine_column(engine.name, sensor.entry))) is not None
            for episode in _silent(pair[1], running_s, hot if sensor.heated else running_s > 0)
        ]
        for silence in _joined(minutes, silences):
            yield _finding(minutes, engine.name, silence, running_s)


def of_vessel(minutes: Sums, settings: Settings, _fit: object = None) -> Iterator[Finding]:
    """The engines and the GPS receiver each show when the other should be reporting."""
    mains = np.zeros((2, len(minutes)))
    for engine in settings.measured_engines:
        if engine.role == "main":
            np.maximum(
                mains, minutes.pair(engine_column(engine.name, _CONTROLLER.entry)), out=mains
            )
    (propelled_s, engines_s), (distance_km, located_s) = mains, minutes.pair(_GPS.entry)
    for episode in _silent(located_s, propelled_s, propelled_s > 0):
        yield _finding(minutes, None, _Silence(episode, (_GPS,)), propelled_s)
    for episode in _silent(engines_s, located_s, distance_km * HOUR_S > _PROPELLED_KMH * located_s):
        yield _finding(minutes, None, _Silence(episode, (_CONTROLLER,)), located_s)


def _silent(present_s: Floats, running_s: Floats, due: Flags) -> list[Episode]:
    silent = due & (present_s < _SILENT_SHARE * running_s)
    if not silent.any():
        return []
    silent &= np.cumsum(present_s) >= _FITTED_S
    return find_episodes(
        silent, due & ~silent, running_s, lasting_s=_LASTING_S, recovered_s=_RECOVERED_S
    )


def _joined(minutes: Sums, silences: list[_Silence]) -> list[_Silence]:
    """Signals that fall silent together share a probe, a cable or a fuse."""
    joined: list[_Silence] = []
    for episode, sensors in sorted(silences, key=lambda silence: silence.episode.rows[0]):
        if joined:
            last = joined[-1]
            if (
                minutes.first_s[episode.rows[0]] - minutes.first_s[last.episode.rows[0]]
                <= _TOGETHER_S
            ):
                both = Episode(
                    np.union1d(last.episode.rows, episode.rows), last.episode.open or episode.open
                )
                joined[-1] = _Silence(both, last.sensors + sensors)
                continue
        joined.append(_Silence(episode, sensors))
    return joined


def _finding(minutes: Sums, engine: str | None, silence: _Silence, running_s: Floats) -> Finding:
    episode, sensors = silence
    hours = float(running_s[episode.rows].sum()) / HOUR_S
    message = (
        f"Nothing usable came from {' and '.join(sensor.wording for sensor in sensors)}"
        f"{f' of engine {engine!r}' if engine else ''} in {hours:.1f} hours of running."
    )
    nox_kg = fuel_l = None
    if engine:
        nox_g = _unrecorded(minutes.pair(engine_column(engine, "window_nox_g")), episode, running_s)
        if nox_g:
            nox_kg = nox_g / 1000
            message += f" At the earlier rate, {nox_kg:.1f} kg of NOx went unrecorded."
        if fuel_l := _unrecorded(minutes.pair(engine_column(engine, "fuel_l")), episode, running_s):
            message += f" At the earlier rate, {fuel_l:.0f} L of fuel went unrecorded."
    evidence: dict[str, float | str] = {
        "signal": ", ".join(sensor.signal for sensor in sensors),
        "hours": hours,
    }
    causes = ("sensor_silent", "wiring")
    when = period_of(minutes, episode)
    return Finding(KIND, engine, *when, message, evidence, causes, nox_kg, fuel_l)


def _unrecorded(amount: Floats, episode: Episode, running_s: Floats) -> float | None:
    """None where another sensor stood in, or where there is no earlier rate."""
    before, before_s = amount[:, : episode.rows[0]].sum(axis=1)
    silent_s = running_s[episode.rows].sum()
    lost_s = silent_s - amount[1, episode.rows].sum()
    if before <= 0 or lost_s < _SILENT_SHARE * silent_s:
        return None
    return float(before / before_s * lost_s)

"""Finds a NOx or O2 reading that has drifted from the other sensor, or from its own past.

Our own method. It assumes that a healthy engine gives the same reading at the same load.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.episodes import Episode, find_episodes
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.gas_sensors import PLACES
from wakemeter.core.arrays import Flags, Floats, known, where_known
from wakemeter.core.times import HOUR_S

# Own choices. Weather moves a healthy engine's NOx and O2, but moves both sensors alike.
LASTING_S = 3 * HOUR_S
RECOVERED_S = 6 * HOUR_S
NOX_FROM_PAST = 1.3  # a factor, either way
NOX_FROM_PAST_AFTER_SCR = 1.24  # as a long mean
NOX_STEP_AFTER_SCR = 2.5
NOX_FROM_OTHER = 1.15
O2_FROM_PAST_PCT = 1.0
O2_FROM_OTHER_PCT = 0.5
_MEAN_ROWS = 16 * 60
_SCATTER_ROWS = 24 * 60  # from which the scatter of this catalyst's hours is taken
_SCATTERS = 1.6
_BACK_TO_NORMAL = 0.6  # of the threshold, so that a reading on the edge stays one finding


class _Gas(NamedTuple):
    name: str
    signal: str
    unit: str
    from_past: float
    from_other: float
    other_causes: tuple[str, ...]  # what else moves the reading

    def scale(self, values: Floats) -> Floats:
        """NOx drifts by a factor, and O2 by an amount."""
        return np.log(np.maximum(values, 1)) if self.name == "NOx" else values


_NOX = _Gas(
    "NOx",
    "nox_{}_ppm",
    "ppm",
    np.log(NOX_FROM_PAST),
    np.log(NOX_FROM_OTHER),
    ("engine_combustion",),
)
_O2 = _Gas("O2", "o2_{}_pct", "%", O2_FROM_PAST_PCT, O2_FROM_OTHER_PCT, ("air_path", "fuel_signal"))


def o2_drift(exhaust: Exhaust, trusted: dict[str, Flags]) -> Iterator[Finding]:
    return _untreated(exhaust, trusted, _O2, list(PLACES))


def nox_drift(exhaust: Exhaust, trusted: dict[str, Flags], elevated: Flags) -> Iterator[Finding]:
    yield from _untreated(
        exhaust, trusted, _NOX, ["engine_out"] if exhaust.has_scr else list(PLACES)
    )
    if exhaust.has_scr:
        yield from _after_scr(exhaust, trusted, ~elevated)


def _shift(
    exhaust: Exhaust, trusted: dict[str, Flags], gas: _Gas, place: str, rows: Flags, limit: float
) -> Floats:
    signal = gas.signal.format(place)
    values = where_known(rows & trusted[signal], gas.scale(exhaust[signal]))
    return values - exhaust.usual(values, rows, lambda now, usual: np.abs(now - usual) > limit)


def _episodes(exhaust: Exhaust, excess: Floats) -> list[Episode]:
    """The episodes of a deviation that is given in multiples of its threshold."""
    return find_episodes(
        excess > 1,
        excess < _BACK_TO_NORMAL,
        exhaust.seconds,
        lasting_s=LASTING_S,
        recovered_s=RECOVERED_S,
    )


def _untreated(
    exhaust: Exhaust, trusted: dict[str, Flags], gas: _Gas, places: list[str]
) -> Iterator[Finding]:
    """Drift of sensors with no catalyst before them. Where there are two, they check each other."""
    shifts = {
        place: _shift(exhaust, trusted, gas, place, exhaust.loaded, gas.from_past)
        for place in places
        if exhaust.has(gas.signal.format(place))
    }
    if not shifts:
        return
    first, *others = shifts.values()
    apart = np.abs(first - others[0]) if others else np.full(len(first), np.nan)
    alone = np.fmax.reduce(np.abs(list(shifts.values())))
    excess = np.where(known(apart), apart / gas.from_other, alone / gas.from_past)
    for episode in _episodes(exhaust, excess):
        place = max(shifts, key=lambda each: np.nansum(np.abs(shifts[each][episode.rows])))
        cross_checked = known(apart[episode.rows]).mean() > 0.5
        causes = (f"{gas.name.lower()}_sensor_drift", *(() if cross_checked else gas.other_causes))
        yield _finding(exhaust, gas, place, episode, shifts[place], causes)


def _after_scr(exhaust: Exhaust, trusted: dict[str, Flags], rows: Flags) -> Iterator[Finding]:
    """What a catalyst leaves varies much from hour to hour, so only a long mean shows a drift."""
    limit = np.log(NOX_STEP_AFTER_SCR)
    shift = _shift(exhaust, trusted, _NOX, "tailpipe", rows & exhaust.settled, limit)
    # What has moved before the catalyst too is reported there.
    before = _shift(exhaust, trusted, _NOX, "engine_out", exhaust.loaded, _NOX.from_past)
    shift[(np.abs(before) > _NOX.from_other) & (before * shift > 0)] = np.nan
    compared = np.flatnonzero(known(shift))
    excess = -shift / limit
    if len(compared) > _SCATTER_ROWS:
        own = shift[compared].clip(-limit, limit)
        scatter = own[:_SCATTER_ROWS].reshape(-1, 60).mean(axis=1).std()
        threshold = max(np.log(NOX_FROM_PAST_AFTER_SCR), _SCATTERS * scatter)
        total = np.cumsum(own)
        mean = (total[_MEAN_ROWS:] - total[:-_MEAN_ROWS])[_SCATTER_ROWS - _MEAN_ROWS :] / _MEAN_ROWS
        later = compared[_SCATTER_ROWS:]
        excess[later] = np.maximum(excess[later], np.abs(mean) / threshold)
    for episode in _episodes(exhaust, excess):
        # The rows that filled the mean, since a short shift may be over before the mean shows it.
        first = np.searchsorted(compared, episode.rows[0])
        lead_in = compared[max(first - _MEAN_ROWS, 0) : first]
        rising = shift[np.append(lead_in, episode.rows)].mean() > 0
        causes = ("nox_sensor_drift", "catalyst" if rising else "nox_sensor_low")
        yield _finding(exhaust, _NOX, "tailpipe", episode, shift, causes)


def _finding(
    exhaust: Exhaust,
    gas: _Gas,
    place: str,
    episode: Episode,
    shift: Floats,
    causes: tuple[str, ...],
) -> Finding:
    signal, name = gas.signal.format(place), exhaust.engine.name
    rows = episode.rows[known(shift[episode.rows])]
    reading, moved = float(np.median(exhaust[signal][rows])), float(np.median(shift[rows]))
    usual = float(max(reading, 1) / np.exp(moved)) if gas is _NOX else reading - moved
    digits = 0 if gas is _NOX else 1
    message = (
        f"The {PLACES[place]} {gas.name} reading of engine {name!r} has moved to "
        f"{reading:.{digits}f} {gas.unit}, from {usual:.{digits}f} {gas.unit} at the same load "
        "before. Have the sensor checked against a reference."
    )
    if "catalyst" in causes:
        message += " If it reads right, the catalyst is losing its effect."
    evidence: dict[str, float | str] = {"signal": signal, "reading": reading, "usual": usual}
    return Finding("sensor_drift", name, *exhaust.period(episode), message, evidence, causes)

"""A NOx or O2 reading that has moved away from the engine's other sensor, or from its own past."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakemeter.calc.arrays import Flags, Floats, known, where_known
from wakemeter.calc.diagnosis.exhaust import Exhaust
from wakemeter.calc.diagnosis.finding import Finding
from wakemeter.calc.diagnosis.gas_sensors import PLACES
from wakemeter.calc.diagnosis.spells import Spell, spells
from wakemeter.calc.rollup import HOUR_S

# Own choices. Weather moves a healthy engine's NOx and O2, but moves both sensors alike.
LASTING_S = 3 * HOUR_S
RECOVERED_S = 6 * HOUR_S
NOX_FROM_PAST = 1.3  # a factor, either way
NOX_FROM_PAST_AFTER_SCR = 2.5
NOX_FROM_OTHER = 1.15
O2_FROM_PAST_PCT = 1.0
O2_FROM_OTHER_PCT = 0.5
_BACK_TO_NORMAL = 0.6  # of the threshold, so that a reading on the edge stays one finding


class _Gas(NamedTuple):
    name: str
    signal: str
    unit: str
    from_past: float
    from_other: float
    rivals: tuple[str, ...]  # what else moves the reading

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


def drift(exhaust: Exhaust, sound: dict[str, Flags]) -> Iterator[Finding]:
    yield from _untreated(exhaust, sound, _O2, list(PLACES))
    yield from _untreated(exhaust, sound, _NOX, ["engine_out"] if exhaust.has_scr else list(PLACES))
    if exhaust.has_scr:
        yield from _cleaner_than_before(exhaust, sound)


def _shift(
    exhaust: Exhaust, sound: dict[str, Flags], gas: _Gas, place: str, rows: Flags, limit: float
) -> Floats:
    signal = gas.signal.format(place)
    values = where_known(rows & sound[signal], gas.scale(exhaust[signal]))
    return values - exhaust.usual(values, rows, lambda now, usual: np.abs(now - usual) > limit)


def _spells(exhaust: Exhaust, excess: Floats) -> list[Spell]:
    """Of a departure that is given in multiples of its threshold."""
    return spells(
        excess > 1,
        excess < _BACK_TO_NORMAL,
        exhaust.seconds,
        lasting_s=LASTING_S,
        recovered_s=RECOVERED_S,
    )


def _untreated(
    exhaust: Exhaust, sound: dict[str, Flags], gas: _Gas, places: list[str]
) -> Iterator[Finding]:
    """Sensors that see the same gas. Where there are two, each is the other's witness."""
    shifts = {
        place: _shift(exhaust, sound, gas, place, exhaust.loaded, gas.from_past)
        for place in places
        if exhaust.has(gas.signal.format(place))
    }
    if not shifts:
        return
    first, *others = shifts.values()
    apart = np.abs(first - others[0]) if others else np.full(len(first), np.nan)
    alone = np.fmax.reduce(np.abs(list(shifts.values())))
    excess = np.where(known(apart), apart / gas.from_other, alone / gas.from_past)
    for spell in _spells(exhaust, excess):
        place = max(shifts, key=lambda each: np.nansum(np.abs(shifts[each][spell.rows])))
        witnessed = known(apart[spell.rows]).mean() > 0.5
        causes = (f"{gas.name.lower()}_sensor_drift", *(() if witnessed else gas.rivals))
        yield _finding(exhaust, gas, place, spell, shifts[place], causes)


def _cleaner_than_before(exhaust: Exhaust, sound: dict[str, Flags]) -> Iterator[Finding]:
    """A catalyst does not improve by itself. A rise after it is a matter of elevated NOx."""
    limit = np.log(NOX_FROM_PAST_AFTER_SCR)
    shift = _shift(exhaust, sound, _NOX, "tailpipe", exhaust.judged, limit)
    for spell in _spells(exhaust, -shift / limit):
        yield _finding(
            exhaust, _NOX, "tailpipe", spell, shift, ("nox_sensor_low", "nox_sensor_drift")
        )


def _finding(
    exhaust: Exhaust, gas: _Gas, place: str, spell: Spell, shift: Floats, causes: tuple[str, ...]
) -> Finding:
    signal, name = gas.signal.format(place), exhaust.engine.name
    rows = spell.rows[known(shift[spell.rows])]
    reading, moved = float(np.median(exhaust[signal][rows])), float(np.median(shift[rows]))
    usual = float(max(reading, 1) / np.exp(moved)) if gas is _NOX else reading - moved
    digits = 0 if gas is _NOX else 1
    message = (
        f"The {PLACES[place]} {gas.name} reading of engine {name!r} has moved to "
        f"{reading:.{digits}f} {gas.unit}, from {usual:.{digits}f} {gas.unit} at the same load "
        "before. Have the sensor checked against a reference."
    )
    evidence: dict[str, float | str] = {"signal": signal, "reading": reading, "usual": usual}
    return Finding("sensor_drift", name, *exhaust.period(spell), message, evidence, causes)

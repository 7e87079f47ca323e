"""Samples to results: the one calculation that the ship, a replay and the shore all run.

A second's result depends only on the samples from BEFORE_S before it to AFTER_S after it. So any
period can be computed alone, in any order, given that margin, and always comes out the same.
"""

import contextlib
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from wakemeter.calc.sampling.samples import Samples, merge
from wakemeter.calc.seconds import carbon_balance, placeholders
from wakemeter.calc.seconds.cleaning import Cleaner
from wakemeter.calc.seconds.engine import EngineResults, engine_results
from wakemeter.calc.seconds.fairway import Fairways
from wakemeter.calc.seconds.fuel import Air
from wakemeter.calc.seconds.model_check import Expected, expected, ship_of
from wakemeter.calc.seconds.motion import Motion, motion
from wakemeter.calc.sums import Condition
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Bytes, Flags, Floats, known, missing
from wakemeter.core.errors import InputError
from wakemeter.core.quantities import Quantity, Subject
from wakemeter.core.signals import SUMMARISED, engine_column
from wakemeter.model.predict import Ship

# The longest chain of windows: placeholders (1 s), spikes (2), speed from positions (15), direction
# (40), steadiness (120 back, 30 ahead) and, ahead only, a sensor's delay (30).
BEFORE_S = 180
AFTER_S = 120

_STANDARD_PRESSURE_KPA = 101.325

_Columns = TypeVar("_Columns", Motion, EngineResults)


@dataclass(frozen=True)
class Results:
    settings: Settings
    samples: Samples  # the measurements of the same seconds
    believed: Samples  # those without a placeholder for position or O2
    no_position: Flags  # where that was a placeholder
    recorded: Flags
    condition: Bytes
    motion: Motion
    engines: dict[str, EngineResults]  # an unmeasured twin has its sibling's results
    expected: Expected
    humidity_measured: Flags
    summarised: dict[str, Floats]  # the cleaned values of those signals, by column

    def of_vessel(self, quantity: Quantity) -> Floats:
        """Any derived quantity but those that only a single engine has."""
        values: Floats
        if quantity.subject is Subject.ALL_ENGINES:
            values = self.vessel_flow(quantity.name)
        elif quantity.subject is Subject.PREDICTION:
            values = getattr(self.expected, quantity.name.removeprefix("predicted_"))
        else:
            values = getattr(self.motion, quantity.name)
        return values

    def vessel_flow(self, name: str) -> Floats:
        """A flow of EngineResults, over all engines. Unknown unless every main engine's is known.

        An auxiliary engine counts while it is heard, as many fall silent when they are stopped.
        """
        if not self.engines:
            return missing(self.samples.seconds)
        mains = {engine.name for engine in self.settings.main_engines}
        total = np.zeros(self.samples.seconds)
        for engine, results in self.engines.items():
            flow = getattr(results, name)
            total += flow if engine in mains else np.where(known(flow), flow, 0.0)
        return total


class Calculator:
    def __init__(self, settings: Settings, fairways: Fairways | None = None) -> None:
        self.settings = settings
        self._fairways = fairways or Fairways(settings.waterway)
        self._ship: Ship | None = None
        with contextlib.suppress(InputError):  # the summary says what the model lacks
            self._ship = ship_of(settings)

    def with_settings(self, settings: Settings) -> "Calculator":
        """Shares the index of the waterways where they are the same, as it is large."""
        same = settings.waterway == self.settings.waterway
        return Calculator(settings, self._fairways if same else None)

    def results(self, samples: Samples, start_s: int, end_s: int) -> Results:
        """Results for a period inside `samples`, which hold whatever is known of its margins."""
        settings, inside = self.settings, samples.between(start_s, end_s)
        window = (inside.start_s - BEFORE_S, inside.end_s + AFTER_S)
        if (samples.start_s, samples.end_s) != window:
            # A delayed sensor tells of seconds before the recording, so even empty margins count.
            samples = merge([samples], *window)
        believed, no_position, no_gas = placeholders.believed(samples, settings)
        clean = Cleaner(believed, settings.sensors)
        pressure_kpa = clean("air_pressure_kpa")
        pressure_kpa = np.where(known(pressure_kpa), pressure_kpa, _STANDARD_PRESSURE_KPA)
        measured_g_kg = missing(samples.seconds)
        if clean.has("air_humidity_pct"):
            measured_g_kg = carbon_balance.humidity_g_per_kg(
                clean("air_humidity_pct"), clean("air_temp_c"), pressure_kpa
            )
        has_humidity, default_g_kg = known(measured_g_kg), settings.ambient.humidity_g_per_kg
        air = Air(np.where(has_humidity, measured_g_kg, default_g_kg), pressure_kpa)
        measured, cleaned = {}, {}
        for engine in settings.measured_engines:
            own = Cleaner(believed, engine.sensors, engine.name)
            cleaned[engine.name] = {each.name: own(each.name) for each in SUMMARISED}
            measured[engine.name] = engine_results(own, engine, settings, air, no_gas[engine.name])
        engines = {e.name: measured[e.twin_of or e.name] for e in settings.engine}
        moved = motion(clean, settings, self._fairways)
        part = slice(inside.start_s - samples.start_s, inside.end_s - samples.start_s)
        if self._ship:
            model = expected(self._ship, settings, moved, engines, part)
        else:
            model = Expected(*[missing(inside.seconds)] * 5)

        propelling = [engines[e.name] for e in settings.engine if e.role == "main"]
        return Results(
            settings=settings,
            samples=inside,
            believed=inside
            if believed is samples
            else believed.between(inside.start_s, inside.end_s),
            no_position=no_position[part],
            recorded=inside.recorded(),
            condition=_condition(moved, propelling)[part],
            motion=_cut(moved, part),
            engines={name: _cut(results, part) for name, results in engines.items()},
            expected=model,
            humidity_measured=has_humidity[part],
            summarised={
                engine_column(engine, name): values[part]
                for engine, signals in cleaned.items()
                for name, values in signals.items()
            },
        )


def _condition(moved: Motion, propelling: list[EngineResults]) -> Bytes:
    """The sailing condition: upstream and downstream as in PROMINENT D5.7, 7.6, or other.

    The three ways of lying still are our own. Without GPS, a main engine at work means sailing.
    """
    running = working = missing(len(moved.sog_kmh))
    for engine in propelling:
        running, working = np.fmax(running, engine.running), np.fmax(working, engine.working)
    still = np.where(known(moved.sog_kmh), moved.sog_kmh == 0, working == 0)
    condition = np.full(len(still), Condition.OTHER.value, np.uint8)
    condition[moved.downstream < 0] = Condition.UPSTREAM.value
    condition[moved.downstream > 0] = Condition.DOWNSTREAM.value
    condition[still] = Condition.STOPPED.value
    condition[still & (running == 1)] = Condition.IDLE.value
    condition[still & (working == 1)] = Condition.BERTH.value
    return condition


def _cut(columns: _Columns, part: slice) -> _Columns:
    arrays: list[Any] = [array[part] for array in vars(columns).values()]
    return type(columns)(*arrays)

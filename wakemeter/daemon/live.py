"""The ship's own figures: a block's totals, and the live results. The shore recomputes both."""

import math
from collections.abc import Sequence
from typing import Any

from wakemeter.calc.minutes.rollup import rollup
from wakemeter.calc.sampling.samples import Samples, merge
from wakemeter.calc.seconds.results import BEFORE_S, Calculator, Results
from wakemeter.calc.sums import Condition
from wakemeter.config.settings import Settings
from wakemeter.core.arrays import Floats
from wakemeter.core.quantities import MOTION, VESSEL_AMOUNTS, VESSEL_FLOWS
from wakemeter.core.signals import engine_column
from wakemeter.core.times import iso
from wakemeter.daemon.pipeline import Sampled

_OLDEST_LIVE_S = 6


def block_totals(
    calculator: Calculator, block: Samples, around: Sequence[Samples]
) -> dict[str, float]:
    """A total that is unknown throughout the block is left out."""
    margin_s = look_ahead_s(calculator.settings)
    window = merge([block, *around], block.start_s - BEFORE_S, block.end_s + margin_s)
    sums = rollup(calculator.results(window, block.start_s, block.end_s))
    engines = calculator.settings.engine
    parts = {"seconds": ["seconds"], "distance_km": ["distance_km"]}
    parts |= {name: [engine_column(e.name, name) for e in engines] for name in VESSEL_AMOUNTS}
    return {
        name: round(sum(map(sums.total, columns)), 6)
        for name, columns in parts.items()
        if any(map(sums.weight, columns))
    }


def live_results(
    calculator: Calculator, recent: Sequence[Samples], sampled: Sampled
) -> dict[str, Any]:
    """The latest second that every delayed sensor has reached.

    docs/reference/interfaces/mqtt.md has the keys.
    """
    settings = calculator.settings
    piece = latest_piece(recent, sampled.complete_s)
    end_s = piece.end_s if piece else sampled.complete_s
    second = end_s - 1 - _longest_delay_s(settings)
    results = calculator.results(merge(recent, second - BEFORE_S, end_s), second, second + 1)
    condition = Condition(results.condition[0]).name.lower()
    return {
        "vessel": settings.vessel.id,
        "time": iso(second),
        "clock": sampled.dating,
        "simulated": settings.vessel.simulated,
        "condition": condition if results.recorded[0] else None,
        **{each.name: _number(results.of_vessel(each), 6) for each in MOTION},
        **{flow.name: _number(results.of_vessel(flow)) for flow in VESSEL_FLOWS},
        "engines": {e.name: _engine(results, e.name, e.twin_of) for e in settings.engine},
    }


def latest_piece(recent: Sequence[Samples], complete_s: int) -> Samples | None:
    """None when every instrument has fallen silent."""
    return recent[-1] if recent and complete_s - recent[-1].end_s < _OLDEST_LIVE_S else None


def look_ahead_s(settings: Settings) -> int:
    """How long a second's amounts wait for delayed sensors and for spike removal."""
    return _longest_delay_s(settings) + 2


def _engine(results: Results, name: str, twin_of: str | None) -> dict[str, Any]:
    own = results.engines[name]
    running = _number(own.running)
    return {
        "twin_of": twin_of,
        "running": None if running is None else bool(running),
        "speed_rpm": _number(results.samples.value(engine_column(name, "speed_rpm"))),
        "exhaust_temp_c": _number(own.exhaust_temp_c),
        **{flow.name: _number(getattr(own, flow.name)) for flow in VESSEL_FLOWS},
    }


def _number(values: Floats, decimals: int = 2) -> float | None:
    value = float(values[0])
    return round(value, decimals) if math.isfinite(value) else None


def _longest_delay_s(settings: Settings) -> int:
    tables = [settings.sensors, *(engine.sensors for engine in settings.engine)]
    return math.ceil(max((s.delay_s for table in tables for s in table.values()), default=0))

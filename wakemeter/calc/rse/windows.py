"""Moving averaging windows after Regulation (EU) 2017/655, started at every minute.

The regulation starts one every second, and prescribes analysers and normally an exhaust flow meter,
so this imitates its method and shows no compliance. It follows the text as amended in 2018, for
land engines: the later details for inland vessels are unconfirmed, and the formulas for windows by
CO2 mass are recalled.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakemeter.calc.rse.cycles import WEIGHTS_PCT, mean_load
from wakemeter.calc.seconds.power import power_from_fuel_kw
from wakemeter.config.settings import Engine
from wakemeter.core.arrays import Flags, Floats
from wakemeter.core.fuels import DIESEL
from wakemeter.core.times import HOUR_S

VALID_LOAD = 0.20
VALID_SHARE = 0.50
TEST_REFERENCES = 5  # a test holds at least this many times the reference amount
_REFERENCE_H = 1 / 3  # own choice: a steady cycle has no length, so 20 minutes stand in for it


class Reference(NamedTuple):
    work_kwh: float
    co2_kg: float
    longest_s: float  # of a valid window


class Minutes(NamedTuple):
    """Amounts in each minute, all over the same seconds."""

    seconds: Floats
    nox_g: Floats
    amount: Floats  # what fills a window: work or CO2


@dataclass(frozen=True)
class Spread:
    minimum: float
    p90: float
    maximum: float


@dataclass(frozen=True)
class Windows:
    """By work, `nox` is in g/kWh; by CO2 mass, in g/kg. A factor is that over the class limit."""

    reference: float  # kWh or kg in each window
    count: int  # after the non-working data is dropped
    valid_share: float | None
    nox: Spread | None  # of the valid windows
    factor: Spread | None
    all_nox: Spread | None  # of all windows, with nothing excluded
    all_factor: Spread | None
    void: str | None  # why the valid windows would not make a test


def reference_of(engine: Engine, rated_kw: float, cycle: str) -> Reference:
    """Stand-ins for the certificate's figures: the cycle, run on diesel.

    Our own: the cycle's mean power and CO2 flow for 20 minutes, by the engine's fuel curve.
    """
    diesel_g_s = np.linspace(0, rated_kw * 0.6 / 3.6, 2000)  # up to 600 g/kWh
    load_pct, weight_pct = np.array(list(WEIGHTS_PCT[cycle].items())).T
    power_kw = power_from_fuel_kw(engine, diesel_g_s)
    mean_g_s = np.interp(load_pct / 100 * rated_kw, power_kw, diesel_g_s) @ weight_pct / 100
    work_kwh = mean_load(cycle) * rated_kw * _REFERENCE_H
    co2_kg = float(mean_g_s) * 3.6 * _REFERENCE_H * DIESEL.co2_per_fuel
    return Reference(work_kwh, co2_kg, HOUR_S * work_kwh / (VALID_LOAD * rated_kw))


def windows(
    minutes: Minutes, working: Flags, reference: float, longest_s: float, allowed_g: float | None
) -> Windows:
    """`allowed_g` is the NOx of one window at the limit: the limit times the reference work."""
    kept = Minutes(*(values[working] for values in minutes))
    nox_g, seconds = _slide(kept, reference)
    all_g = _spread(_slide(minutes, reference)[0])
    valid = seconds < longest_s
    valid_g = _spread(nox_g[valid])
    share = float(valid.mean()) if len(valid) else None
    void = None
    if share is None or kept.amount.sum() < TEST_REFERENCES * reference:
        void = f"The engine worked too little: a test fills {TEST_REFERENCES} windows end to end."
    elif share < VALID_SHARE:
        void = f"Fewer than half of the windows average more than {VALID_LOAD * 100:.0f} % load."
    return Windows(
        reference=reference,
        count=len(valid),
        valid_share=share,
        nox=_over(valid_g, reference),
        factor=_over(valid_g, allowed_g),
        all_nox=_over(all_g, reference),
        all_factor=_over(all_g, allowed_g),
        void=void,
    )


def _slide(minutes: Minutes, reference: float) -> tuple[Floats, Floats]:
    """NOx and duration of each full window. Its last minute counts in part.

    Assumes that work and NOx are spread evenly within that minute (our own).
    """
    filled = np.append(0.0, np.cumsum(minutes.amount))
    filled = np.maximum.accumulate(filled)  # a fuel meter's noise can make a minute negative
    target = filled + reference
    target = target[: np.searchsorted(target, filled[-1], "right")]

    def within(values: Floats) -> Floats:
        total = np.append(0.0, np.cumsum(values))
        inside: Floats = np.interp(target, filled, total) - total[: len(target)]
        return inside

    return within(minutes.nox_g), within(minutes.seconds)


def _spread(values: Floats) -> Spread | None:
    if not len(values):
        return None
    return Spread(float(values.min()), float(np.percentile(values, 90)), float(values.max()))


def _over(spread: Spread | None, divisor: float | None) -> Spread | None:
    if spread is None or divisor is None:
        return None
    return Spread(spread.minimum / divisor, spread.p90 / divisor, spread.maximum / divisor)

"""Which faults there are, and when and how hard one strikes."""

from dataclasses import dataclass

import numpy as np

from benchmarks.world.fleet import Vessel
from benchmarks.world.voyage import DAY_MIN, IDLE_LOAD, WEEK_MIN, Voyage

SENSOR_FAULTS = (
    *("nox_stuck", "nox_drift", "nox_clean", "nox_silent"),
    *("o2_stuck", "o2_drift", "fresh_air"),
)
FUEL_FAULTS = ("fuel_high", "fuel_low")
RESISTANCE_FAULTS = ("resistance_sudden", "resistance_slow")
FAULTS = ("scr", *SENSOR_FAULTS, *FUEL_FAULTS, *RESISTANCE_FAULTS, "twin", "idling")
_RAMP_MIN = 2 * DAY_MIN


@dataclass(frozen=True)
class Fault:
    name: str
    engine: str | None
    first_min: int
    end_min: int
    size: float  # from 0, the mildest of its kind, to 1
    sign: int
    announced: bool  # the engine has noticed it, and sets a code if it sends any
    no_urea: bool

    def strength(self) -> np.ndarray:
        """From 0 to 1, for each minute of the week."""
        minute = np.arange(WEEK_MIN)
        ramp_min = _RAMP_MIN if self.name.endswith(("drift", "slow")) else 1
        return np.clip((minute - self.first_min + 1) / ramp_min, 0, 1) * (minute < self.end_min)


def applies(vessel: Vessel, name: str | None) -> bool:
    return {"scr": vessel.best_conversion > 0, "twin": len(vessel.engines) > 1}.get(name, True)


def draw(name: str, vessel: Vessel, healthy: Voyage, rng: np.random.Generator) -> Fault:
    """It starts under load in the first half of the week's work. Abrupt ones may end again."""
    loaded = np.flatnonzero(healthy.load > 0.25)
    at = int(rng.uniform(0.05, 0.35 if name.endswith(("drift", "slow")) else 0.5) * len(loaded))
    first_min, end_min = int(loaded[at]), WEEK_MIN
    passing = name in ("scr", *SENSOR_FAULTS) and not name.endswith("drift")
    if passing and rng.random() < 0.5:
        end_min = int(loaded[min(at + int(rng.uniform(180, 720)), len(loaded) - 1)])
    if name == "idling":
        stops = np.flatnonzero((healthy.load[:-1] == IDLE_LOAD) & (healthy.load[1:] == 0)) + 1
        first_min = int(rng.choice(stops[stops < WEEK_MIN - DAY_MIN]))
        lying_min = np.append(healthy.load[first_min:], 1).nonzero()[0][0]
        end_min = first_min + int(min(rng.uniform(180, 480), lying_min))
    whole_vessel = name in (*RESISTANCE_FAULTS, "idling")
    return Fault(
        name=name,
        engine=None if whole_vessel else str(rng.choice(vessel.engines)),
        first_min=first_min,
        end_min=end_min,
        size=rng.random(),
        sign=int(rng.choice([-1, 1])),
        announced=rng.random() < 0.5,
        no_urea=name == "scr" and rng.random() < 0.4,
    )

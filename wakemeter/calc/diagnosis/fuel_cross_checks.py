"""Other estimates of an engine's fuel rate, and which fault makes which of them disagree.

Our own table of faults. It assumes one fault at a time.
"""

from typing import NamedTuple

import numpy as np

from wakemeter.calc.diagnosis.agreement import periods
from wakemeter.calc.seconds.fuel import FuelSource
from wakemeter.calc.sums import Sums
from wakemeter.core.arrays import Floats, where_known
from wakemeter.core.signals import engine_column
from wakemeter.core.times import HOUR_S, MINUTE_S

_COVERED = 0.9  # of the running time; means over other seconds cannot be compared
_LARGEST_L_H = 3000.0  # a totaliser that gains more has been set or replaced


class CrossCheck(NamedTuple):
    wording: str
    tolerance: float
    shift: float


# Own choices, as natural logarithms: the difference allowed at first, and its later change. Torque
# and the manifold rely on default curves, so they are allowed more.
CROSS_CHECKS = {
    "meter": CrossCheck("the fuel meter", 0.15, 0.05),
    "engine": CrossCheck("the engine's fuel rate", 0.15, 0.05),
    "air_flow": CrossCheck("air flow with O2", 0.22, 0.06),
    "manifold": CrossCheck("manifold pressure with O2", 0.35, 0.07),
    "exhaust": CrossCheck("exhaust flow with O2", 0.22, 0.06),
    "torque": CrossCheck("torque", 0.35, 0.06),
    "totaliser": CrossCheck("the fuel totaliser", 0.15, 0.05),
}

# A cause and the estimates that it affects, likeliest first. A controller may derive totaliser and
# torque from its fuel rate, so their agreeing with that rate does not clear it.
_FAULTS = (
    ("fuel_signal", {"meter"}),
    ("fuel_signal", {"engine"}),
    ("fuel_signal", {"engine", "totaliser"}),
    ("o2_sensor_drift", {"air_flow", "manifold", "exhaust"}),
    ("air_flow_signal", {"air_flow", "exhaust"}),
    ("air_flow_signal", {"air_flow", "manifold", "exhaust"}),
    ("air_flow_signal", {"air_flow"}),
    ("air_flow_signal", {"exhaust"}),
    ("air_flow_signal", {"manifold"}),
    ("torque_signal", {"torque"}),
    ("fuel_totaliser", {"totaliser"}),
    ("fuel_signal", {"engine", "torque"}),
    ("fuel_signal", {"engine", "totaliser", "torque"}),
)


class Attribution(NamedTuple):
    causes: tuple[str, ...]
    source_suspected: bool


def attribute(source: str, disagreeing: set[str], agreeing: set[str]) -> Attribution:
    """The faults that best explain which cross-checks disagree with the source in use."""
    compared = disagreeing | agreeing

    def unexplained(affected: set[str]) -> int:
        expected = compared - affected if source in affected else compared & affected
        return len(expected ^ disagreeing) if expected else len(CROSS_CHECKS)

    fewest = min(unexplained(affected) for _, affected in _FAULTS)
    best = [fault for fault in _FAULTS if unexplained(fault[1]) == fewest]
    causes = tuple(dict.fromkeys(cause for cause, _ in best))
    return Attribution(causes, any(source in affected for _, affected in best))


class FuelSignals(NamedTuple):
    """An engine's fuel estimates in ten-minute periods. NaN is unknown, or too little covered."""

    rows: Sums
    running_s: Floats
    rates_l_h: dict[str, Floats]  # by each fuel source, best first
    shares: dict[str, Floats]  # each other cross-check's estimate, over the fuel in use


def fuel_signals(minutes: Sums, engine: str) -> FuelSignals:
    by_source = {source.key: f"fuel_by_{source.key}_l_h" for source in FuelSource}
    names = ("running", "working", "load", "speed_rpm", "exhaust_ratio", "torque_power_ratio")
    pairs = {
        name: minutes.pairs[column]
        for name in (*names, *by_source.values())
        if (column := engine_column(engine, name)) in minutes.pairs
    }
    if engine_column(engine, "fuel_total_l") in minutes.pairs:
        pairs["counted"] = _counted(minutes, engine)
    rows = periods(Sums(minutes.first_s, minutes.end_s, minutes.condition, pairs), pairs)
    running_s = rows.pair("running")[0]
    rates_l_h = {
        key: where_known(rows.pair(name)[1] >= _COVERED * running_s, rows.ratios(name))
        for key, name in by_source.items()
        if name in pairs
    }
    shares = {}
    if "exhaust_ratio" in pairs:
        shares["exhaust"] = 1 / np.maximum(rows.ratios("exhaust_ratio"), 1e-3)
    for key, name in (("torque", "torque_power_ratio"), ("totaliser", "counted")):
        if name in pairs:
            shares[key] = rows.ratios(name)
    return FuelSignals(rows, running_s, rates_l_h, shares)


def _counted(minutes: Sums, engine: str) -> Floats:
    """Litres by the totaliser and by the fuel rate, from the middle of one minute to the next."""
    total, seconds = minutes.pair(engine_column(engine, "fuel_total_l"))
    fuel_l, fuel_s = minutes.pair(engine_column(engine, "fuel_l"))
    whole = (seconds == MINUTE_S) & (fuel_s == MINUTE_S)
    gained_l = np.diff(total) / MINUTE_S
    usable = whole[1:] & whole[:-1] & (np.diff(minutes.first_s) == MINUTE_S)
    usable &= (gained_l >= 0) & (gained_l < _LARGEST_L_H * MINUTE_S / HOUR_S)
    pair = np.zeros((2, len(minutes)))
    pair[0, 1:] = gained_l * usable
    pair[1, 1:] = (fuel_l[1:] + fuel_l[:-1]) / 2 * usable
    return pair

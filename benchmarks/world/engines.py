"""What an engine really does in each minute, and what its instruments make of it."""

import numpy as np

from benchmarks.world.faults import Fault
from benchmarks.world.fleet import Vessel, wander
from benchmarks.world.voyage import WEEK_MIN

_DIESEL_KG_L = 0.835
_AIR_PER_FUEL = 14.6  # of humid air, by mass, to burn all the fuel
_AIR_O2 = 0.2072

Signals = dict[str, np.ndarray]


def _lagging(target: np.ndarray, running: np.ndarray, minutes: float, cold: float) -> np.ndarray:
    """Heat follows the load while the engine runs, and leaks away eight times slower."""
    values, now = [], cold
    for aim, on in zip(target.tolist(), running.tolist(), strict=True):
        now += (aim - now) / minutes if on else (cold - now) / (8 * minutes)
        values.append(now)
    return np.array(values)


def engine_signals(
    vessel: Vessel, index: int, load: np.ndarray, fault: Fault | None, rng: np.random.Generator
) -> tuple[Signals, np.ndarray, np.ndarray]:
    """The readings before the noise of each second, the true fuel in L/h and NOx in g/h."""
    engine, own = vessel.settings.engine[index], np.random.default_rng([2, vessel.number, index])
    family = np.random.default_rng([3, vessel.number])
    rated_kw, rated_rpm, running = engine.rated_power_kw, engine.rated_speed_rpm, load > 0
    mine = fault is not None and fault.engine == engine.name
    strength = fault.strength() if mine else np.zeros(WEEK_MIN)

    def having(name: str) -> np.ndarray:
        return strength * (mine and fault.name == name)

    def varying(share: float, minutes: float = 500) -> np.ndarray:
        return 1 + share * wander(rng, WEEK_MIN, minutes)

    def gain(bias: float, drift: float) -> np.ndarray:
        return own.normal(1, bias) * varying(drift)

    size = fault.size if mine else 0.0
    rpm = rated_rpm * np.maximum(np.cbrt(load) * varying(0.01), 0.36) * running
    # A Willans line: friction grows with speed, and efficiency sags towards full load.
    friction = family.uniform(0.07, 0.11) * (rpm / rated_rpm) ** 2
    indicated_g_kwh = family.uniform(178, 196) * own.normal(1, 0.01) * (1 + 0.05 * load**2)
    fuel_kg_h = rated_kw * (load + friction) * indicated_g_kwh / 1000 * varying(0.005)
    fuel_l_h = fuel_kg_h / _DIESEL_KG_L
    excess = (family.uniform(1.65, 2.0) + 4.2 * np.exp(-load / 0.11) + 0.5 * (1 - load)) * gain(
        0.02, 0.015
    )
    air_kg_h = _AIR_PER_FUEL * excess * fuel_kg_h
    # Each kg of fuel adds 0.034 kmol to the gas, as its hydrogen turns into water.
    exhaust_kmol_h = np.maximum(air_kg_h / 28.84 + 0.034 * fuel_kg_h, 1e-9)
    o2_pct = 100 * _AIR_O2 * air_kg_h / 28.84 * (1 - 1 / excess) / exhaust_kmol_h

    hot_c = 120 + family.uniform(270, 330) * (1 - np.exp(-load / 0.26))
    exhaust_c, catalyst_c = (_lagging(hot_c, running, minutes, 15) for minutes in (3, 8))
    nox_g_kwh = vessel.engine_out_g_kwh * gain(0.03, 0.035) * (1.12 - 0.3 * load)
    raw_ppm = nox_g_kwh * rated_kw * (load + 0.6 * friction) / 1.08 / 46 / exhaust_kmol_h * 1000
    light_off = 1 / (1 + np.exp((family.uniform(215, 245) - catalyst_c) / 11))
    conversion = (1 - (1 - vessel.best_conversion) * varying(0.1, 180)) * light_off
    lost = 1.0 if mine and fault.no_urea else 0.5 + 0.5 * size
    conversion *= (vessel.best_conversion > 0) * (1 - lost * having("scr"))
    reference_nm = round(1.25 * rated_kw * 9549 / rated_rpm)
    pct_per_load = 100 * rated_kw * 9549 / np.maximum(rpm, 1) / reference_nm

    read_l_h = fuel_l_h * gain(0.02, 0.005) * (1 + 0.1 * (having("fuel_high") - having("fuel_low")))
    signals = {
        "speed_rpm": rpm,
        "fuel_l_h": read_l_h,
        "coolant_temp_c": _lagging(78 + 10 * load, running, 12, 15),
        "nox_tailpipe_ppm": raw_ppm * (1 - conversion) * gain(0.04, 0.01) + own.normal(0, 3),
        "o2_tailpipe_pct": o2_pct * gain(0.01, 0.003),
    }
    # Half the totalisers only add up the engine's own rate, and so share its error.
    counted_l_h = fuel_l_h * own.normal(1, 0.01) if counts_apart(vessel) else read_l_h
    urea_used = np.cumsum(conversion * load) / 55
    extras = {
        "air_flow": {"intake_air_kg_h": air_kg_h * gain(0.03, 0.01)},
        "torque": {
            "torque_pct": (load + friction) * pct_per_load * gain(0.025, 0.008),
            "friction_torque_pct": friction * pct_per_load,
            "reference_torque_nm": np.full(WEEK_MIN, float(reference_nm)),
        },
        "totaliser": {"fuel_total_l": np.cumsum(counted_l_h) / 60},
        "exhaust_temp": {"exhaust_temp_c": exhaust_c + own.normal(0, 5)},
        "engine_out": {
            "nox_engine_out_ppm": raw_ppm * gain(0.04, 0.01),
            "o2_engine_out_pct": o2_pct * gain(0.01, 0.003),
        },
        "urea_level": {
            "urea_level_pct": (95 - urea_used % 70) * (1 - strength * (mine and fault.no_urea))
        },
        "fault_codes": _codes(fault if mine else None, strength, rng),
    }
    for name in sorted(vessel.fitted & extras.keys()):
        signals |= extras[name]
    if mine:
        _spoil_gas(signals, fault, strength)
    return signals, fuel_l_h, raw_ppm * (1 - conversion) * exhaust_kmol_h * 46 / 1000


def counts_apart(vessel: Vessel) -> bool:
    return "totaliser" in vessel.fitted and vessel.number % 2 == 0


def _codes(fault: Fault | None, strength: np.ndarray, rng: np.random.Generator) -> Signals:
    active = {}
    if rng.random() < 0.15:  # low coolant level, which has nothing to do with emissions
        active["fault_111_17"] = np.abs(np.arange(WEEK_MIN) - rng.integers(WEEK_MIN)) < 200
    if fault and fault.name == "scr" and (fault.announced or fault.no_urea):
        active["fault_1761_1" if fault.no_urea else "fault_4364_18"] = strength > 0
    codes = {name: np.where(on, 1.0, np.nan) for name, on in active.items()}
    return {"fault_count": sum(active.values(), np.zeros(WEEK_MIN)), **codes}


def _spoil_gas(signals: Signals, fault: Fault, strength: np.ndarray) -> None:
    nox, o2, on = signals["nox_tailpipe_ppm"], signals["o2_tailpipe_pct"], strength > 0
    match fault.name:
        case "nox_drift":
            nox *= 1 + fault.sign * (0.3 + 0.3 * fault.size) * strength
        case "o2_drift":
            o2 += fault.sign * (1.5 + 1.5 * fault.size) * strength
        case "nox_clean":
            nox[on] *= 0.03 * fault.size
        case "fresh_air":
            nox[on], o2[on] = 2 * fault.size, 20.4 + 0.5 * fault.size
        case "nox_silent":
            nox[on], o2[on] = np.nan, np.nan

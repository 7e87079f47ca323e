"""An invented engine with a retrofit SCR. Its tables are for 1500 kW and CCNR2, and are scaled."""

from dataclasses import dataclass

import numpy as np

from wakemeter.sim.chemistry import FUEL_G_PER_L, Exhaust, burn
from wakemeter.sim.scenario import Scenario
from wakemeter.sim.series import Flags, Floats, ease, lag
from wakemeter.sim.track import Track

RATED_POWER_KW = 1500
RATED_SPEED_RPM = 1600
IDLE_SPEED_RPM = 600
AMBIENT_C = 15.0

# Power in kW and g/kWh, joined by straight lines.
BSFC_CURVE = (
    (25, 381), (35, 330), (50, 291), (75, 261), (100, 246), (150, 231), (250, 219),
    (375, 213), (550, 209), (750, 207), (1125, 205), (1500, 206),
)  # fmt: skip

_POWER_KW =      ( 25,  75, 150, 375,  750, 1125, 1500)  # fmt: skip
_EXCESS_AIR =    (6.5, 4.9, 3.7, 2.6, 2.05, 1.85, 1.75)  # fmt: skip
_NOX_G_PER_KWH = ( 13,  10, 9.0, 7.8,  7.3,  7.0,  6.8)  # fmt: skip
_EXHAUST_C =     (150, 200, 250, 330,  385,  415,  440)  # fmt: skip
_BOOST_KPA =     (  2,   6,  16,  55,  125,  185,  240)  # fmt: skip

_NOX_FACTOR = {"CCNR1": 1.3, "CCNR2": 1.0}
_IDLE_KW = 25.0
_TURNING_KW = 180.0
_WARM_CONVERSION = 0.83
_DEF_G_PER_G_NOX = 2.0  # half a mole of urea a mole of NOx, in a 32.5 % solution
_FAILURE_S = 75 * 60


@dataclass(frozen=True, eq=False)
class EngineRun:
    """Means over each second. Concentrations are wet, and NaN while no gas flows."""

    running: Flags
    scr_failed: Flags
    speed_rpm: Floats
    power_kw: Floats
    fuel_l_h: Floats
    co2_g_s: Floats
    air_kg_h: Floats
    exhaust_kg_h: Floats
    nox_engine_out_g_s: Floats
    nox_tailpipe_g_s: Floats
    nox_engine_out_ppm: Floats
    nox_tailpipe_ppm: Floats
    o2_engine_out_pct: Floats
    o2_tailpipe_pct: Floats
    def_g_h: Floats
    boost_kpa: Floats
    exhaust_c: Floats
    catalyst_c: Floats
    coolant_c: Floats


def bsfc_curve(scenario: Scenario) -> list[tuple[float, int]]:
    size = scenario.rated_power_kw / RATED_POWER_KW
    return [(kw * size, g_per_kwh) for kw, g_per_kwh in BSFC_CURVE]


def run_engine(track: Track, scenario: Scenario) -> EngineRun:
    running = track.phase != "moored"
    size = scenario.rated_power_kw / RATED_POWER_KW
    demand_kw = scenario.hull.brake_power_kw(track.stw_m_s, track.depth_m)
    demand_kw[track.phase == "turn"] = _TURNING_KW * size
    power_kw = lag(np.clip(demand_kw, _IDLE_KW * size, scenario.rated_power_kw), 10) * running
    propeller_rpm = RATED_SPEED_RPM * np.cbrt(power_kw / scenario.rated_power_kw)

    def at_load(values: tuple[float, ...]) -> Floats:
        return np.asarray(np.interp(power_kw / size, _POWER_KW, values), dtype=np.float64)

    curve_kw, curve_g_per_kwh = np.transpose(bsfc_curve(scenario))
    fuel_g_s = power_kw * np.interp(power_kw, curve_kw, curve_g_per_kwh) / 3600
    exhaust_c = lag(np.where(running, at_load(_EXHAUST_C), AMBIENT_C), 30)
    catalyst_c = lag(exhaust_c, 120)

    failed = _failure(track) & (scenario.scr and scenario.scr_failure)
    conversion = _WARM_CONVERSION * ease((catalyst_c - 190) / 70) * scenario.scr
    nox_g_per_kwh = at_load(_NOX_G_PER_KWH) * _NOX_FACTOR[scenario.emission_class]
    engine_out_g_s = power_kw * nox_g_per_kwh / 3600
    # The catalyst stores ammonia, so conversion follows the dosing with a lag.
    ammonia = lag(np.where(failed, 0.0, 1.0), 20)
    tailpipe_g_s = engine_out_g_s * (1 - conversion * ammonia)
    engine_out = burn(fuel_g_s, at_load(_EXCESS_AIR), engine_out_g_s)
    tailpipe = burn(fuel_g_s, at_load(_EXCESS_AIR), tailpipe_g_s)

    return EngineRun(
        running=running,
        scr_failed=failed,
        speed_rpm=np.maximum(propeller_rpm, IDLE_SPEED_RPM) * running,
        power_kw=power_kw,
        fuel_l_h=fuel_g_s * 3600 / FUEL_G_PER_L,
        co2_g_s=engine_out.fuel_co2_g_s,
        air_kg_h=engine_out.air_g_s * 3.6,
        exhaust_kg_h=(engine_out.air_g_s + fuel_g_s) * 3.6,
        nox_engine_out_g_s=engine_out_g_s,
        nox_tailpipe_g_s=tailpipe_g_s,
        nox_engine_out_ppm=1e6 * _share(engine_out.no, engine_out),
        nox_tailpipe_ppm=1e6 * _share(tailpipe.no, tailpipe),
        o2_engine_out_pct=100 * _share(engine_out.o2, engine_out),
        o2_tailpipe_pct=100 * _share(tailpipe.o2, tailpipe),
        def_g_h=engine_out_g_s * conversion * ~failed * _DEF_G_PER_G_NOX * 3600,
        boost_kpa=at_load(_BOOST_KPA) * running,
        exhaust_c=exhaust_c,
        catalyst_c=catalyst_c,
        coolant_c=lag(np.where(running, 85.0, 40.0), 300),
    )


def _failure(track: Track) -> Flags:
    """The middle of the last long leg, where the load is steady; shorter on a short route."""
    second = np.arange(len(track.phase))
    in_lock_s = second[track.phase == "lock"]
    if "downstream" in track.phase:
        first_s, last_s = in_lock_s[-1], second[track.phase == "downstream"][-1]
    else:
        first_s, last_s = second[track.phase == "upstream"][0], in_lock_s[0]
    duration_s = min(_FAILURE_S, int(0.8 * (last_s - first_s)))
    from_s = (first_s + last_s - duration_s) // 2
    return np.asarray((second >= from_s) & (second < from_s + duration_s))


def _share(gas_mol_s: Floats, exhaust: Exhaust) -> Floats:
    return gas_mol_s / np.where(exhaust.total > 0, exhaust.total, np.nan)

"""Every signal, defined once. Drivers, the wire format, exports and the docs all use this table."""

import re
from dataclasses import dataclass
from enum import IntEnum


class Quality(IntEnum):
    """Why a value is missing. The numbers are stored; where reasons compete, the higher wins."""

    GOOD = 0
    STALE = 1
    NOT_AVAILABLE = 2
    ERROR = 3
    WARMING_UP = 4
    IMPLAUSIBLE = 5


@dataclass(frozen=True)
class Signal:
    name: str
    unit: str
    resolution: float
    lowest: float
    highest: float
    stale_s: int  # a value of this age is no longer used
    meaning: str


def _by_name(*signals: Signal) -> dict[str, Signal]:
    return {signal.name: signal for signal in signals}


VESSEL_SIGNALS = _by_name(
    Signal("lat_deg", "°", 1e-6, -90, 90, 6, "Latitude"),
    Signal("lon_deg", "°", 1e-6, -180, 180, 6, "Longitude"),
    Signal("sog_kmh", "km/h", 0.01, 0, 120, 6, "Speed over ground"),
    Signal("gps_handover", "", 1, 0, 1, 1, "1 in the first second of another GPS receiver"),
    Signal("stw_kmh", "km/h", 0.01, -20, 120, 6, "Speed through water"),
    Signal("depth_m", "m", 0.01, 0.05, 1000, 10, "Depth below the surface"),
    Signal("depth_below_transducer_m", "m", 0.01, 0.01, 1000, 10, "Depth below the transducer"),
    Signal("depth_below_keel_m", "m", 0.01, -1, 1000, 10, "Depth below the keel"),
    Signal("air_pressure_kpa", "kPa", 0.1, 60, 115, 15, "Barometer"),
    Signal("air_temp_c", "°C", 0.1, -50, 70, 15, "Ambient air temperature"),
    Signal("air_humidity_pct", "%", 0.1, 0, 100, 15, "Relative humidity"),
)

ENGINE_SIGNALS = _by_name(
    Signal("speed_rpm", "rpm", 1, 0, 8000, 3, "Engine speed"),
    Signal("torque_pct", "%", 0.1, -125, 125, 3, "Indicated torque, of the reference torque"),
    Signal("friction_torque_pct", "%", 0.1, -125, 125, 6, "Friction, of the reference torque"),
    Signal("reference_torque_nm", "Nm", 1, 1, 64255, 35, "Reference torque"),
    Signal("load_pct", "%", 0.1, 0, 125, 3, "Load at the present speed, by the engine"),
    Signal("fuel_l_h", "L/h", 0.01, 0, 3000, 3, "Fuel rate, by the engine"),
    Signal("fuel_supply_l_h", "L/h", 0.01, -50, 10000, 3, "Fuel meter: supply, or net flow"),
    Signal("fuel_return_l_h", "L/h", 0.01, -50, 10000, 3, "Fuel meter: return to the tank"),
    Signal("fuel_total_l", "L", 0.001, 0, 1e8, 15, "Fuel totaliser"),
    Signal("running_time_h", "h", 0.05, 0, 1e6, 15, "Hour counter"),
    Signal("exhaust_kg_h", "kg/h", 1, 0, 12800, 3, "Exhaust flow, by the engine"),
    Signal("intake_air_kg_h", "kg/h", 1, 0, 12800, 3, "Intake air flow"),
    Signal("boost_kpa", "kPa", 1, 0, 500, 6, "Boost pressure, above ambient"),
    Signal("manifold_kpa", "kPa", 0.1, 50, 700, 6, "Intake manifold pressure, absolute"),
    Signal("manifold_temp_c", "°C", 1, -40, 210, 10, "Intake manifold temperature"),
    Signal("coolant_temp_c", "°C", 1, -40, 150, 10, "Coolant temperature"),
    Signal("exhaust_temp_c", "°C", 0.5, -40, 1000, 10, "Exhaust temperature"),
    Signal("scr_inlet_temp_c", "°C", 0.5, -40, 1000, 10, "Temperature before the catalyst"),
    Signal("scr_outlet_temp_c", "°C", 0.5, -40, 1000, 10, "Temperature after the catalyst"),
    Signal("urea_level_pct", "%", 0.1, 0, 100, 15, "Urea tank level"),
    Signal("urea_dosing_g_h", "g/h", 10, 0, 19300, 3, "Urea dosing rate"),
    Signal("nox_engine_out_ppm", "ppm", 0.1, -30, 3000, 3, "NOx before aftertreatment, wet"),
    Signal("o2_engine_out_pct", "%", 0.001, 0, 21.1, 3, "O2 before aftertreatment, wet"),
    Signal("nox_tailpipe_ppm", "ppm", 0.1, -30, 3000, 3, "NOx at the tailpipe, wet"),
    Signal("o2_tailpipe_pct", "%", 0.001, 0, 21.1, 3, "O2 at the tailpipe, wet"),
    Signal("co2_pct", "%", 0.001, -0.5, 17, 3, "CO2 in the exhaust, wet"),
    Signal("co2_dry_pct", "%", 0.001, -0.5, 17, 3, "CO2 in the exhaust, dried by a cooler"),
    Signal("dry_engine_out", "", 0.001, 0, 1, 6, "1 once the engine-out dew point is passed"),
    Signal("dry_tailpipe", "", 0.001, 0, 1, 6, "1 once the tailpipe dew point is passed"),
    Signal("fault_count", "", 1, 0, 500, 10, "Active fault codes"),
)

# One column for each active code, so that codes travel and merge like any other measurement.
FAULT = Signal("fault_SPN_FMI", "", 1, 0, 1, 10, "1 while this fault code is active")
_FAULT_NAME = re.compile(r"fault_(\d{1,6})_(\d{1,2})")


def fault_signal(spn: int, fmi: int) -> str:
    return f"fault_{spn}_{fmi}"


def fault_code(signal: str) -> tuple[int, int] | None:
    """SPN and FMI, if this is the name of a fault code's signal."""
    match = _FAULT_NAME.fullmatch(signal)
    return (int(match[1]), int(match[2])) if match else None


def engine_column(engine: str, signal: str) -> str:
    """A vessel's signal is its own column name; an engine's is prefixed, as in `main.fuel_l_h`."""
    return f"{engine}.{signal}"


def signal_of(column: str) -> Signal:
    """The definition behind a signal or column name. Raises KeyError for an unknown one."""
    name = column.rpartition(".")[2]
    if name in VESSEL_SIGNALS:
        return VESSEL_SIGNALS[name]
    return FAULT if fault_code(name) else ENGINE_SIGNALS[name]

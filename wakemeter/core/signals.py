"""Every signal, defined once: its unit and range, who sends it, and how it is cleaned and kept.

With a row here and one in a driver's table, a signal reaches the samples, the blocks and the export
of seconds, and can be mapped, calibrated and read from a logger's table under its own name.
"""

import re
from dataclasses import KW_ONLY, dataclass
from enum import Enum, IntEnum, auto
from typing import Literal, NamedTuple


class Quality(IntEnum):
    """Why a value is missing. The numbers are stored; where reasons compete, the higher wins."""

    GOOD = 0
    STALE = 1
    NOT_AVAILABLE = 2
    ERROR = 3
    WARMING_UP = 4
    IMPLAUSIBLE = 5


class Owner(Enum):
    """Who sends a signal, which decides the column that it is routed to."""

    VESSEL = auto()
    GPS = auto()  # the vessel's too, and all taken from the same receiver
    ENGINE = auto()
    AFTERTREATMENT = auto()  # the engine, or any controller on a bus that has only one engine
    ENGINE_OUT = auto()  # the gas sensor at the engine's nox_engine_out_address
    TAILPIPE = auto()  # the gas sensor at its nox_address


class SpikeRule(NamedTuple):
    """A value is a spike when it is further than floor + share × median from the local median."""

    floor: float
    share: float
    longest_s: Literal[1, 2]


@dataclass(frozen=True)
class Signal:
    name: str
    owner: Owner
    unit: str
    resolution: float
    lowest: float
    highest: float
    stale_s: int  # a value of this age is no longer used
    meaning: str
    _: KW_ONLY
    spikes: SpikeRule | None = None
    # An engine relays believable placeholders until it sets this flag.
    dew_point_flag: str | None = None
    gradual: bool = False  # interpolated between a slow logger's rows, where others are held
    # What the sums keep of an engine's signal while it runs. A change needs a new rollup.REVISION.
    # Its calibrated mean by the minute, spikes and all. A counter's is also kept at rest.
    series: Literal["calibrated", "counter"] | None = None
    watched: bool = False  # the share of the time that it gave a value, to find a silent sensor
    summarised: bool = False  # its cleaned mean, which the engine's summary gives under `means`

    def __post_init__(self) -> None:
        if self.of_vessel and (self.series or self.watched or self.summarised):
            raise ValueError(f"{self.name}: only an engine's signal can be kept in the sums")

    @property
    def of_vessel(self) -> bool:
        return self.owner in (Owner.VESSEL, Owner.GPS)


_VESSEL = Owner.VESSEL
_GPS = Owner.GPS
_ENGINE = Owner.ENGINE
_AFTERTREATMENT = Owner.AFTERTREATMENT
_ENGINE_OUT = Owner.ENGINE_OUT
_TAILPIPE = Owner.TAILPIPE

# Own choices. A median keeps steps and ramps; for fuel, a burst of two seconds is a manoeuvre.
# Fuel meters have no rule: a burst from a pulse counter or a filling filter is real fuel.
_NOX, _O2, _CO2 = SpikeRule(50, 0.5, 2), SpikeRule(2, 0, 2), SpikeRule(1.5, 0, 2)
_SPEED, _DEPTH = SpikeRule(5, 0, 2), SpikeRule(1, 0.5, 2)

# In the order of the export's columns.
# fmt: off
_ROWS = (
    Signal("lat_deg", _GPS, "°", 1e-6, -90, 90, 6, "Latitude", spikes=SpikeRule(0.001, 0, 2),
           gradual=True),
    Signal("lon_deg", _GPS, "°", 1e-6, -180, 180, 6, "Longitude", spikes=SpikeRule(0.0015, 0, 2),
           gradual=True),
    Signal("sog_kmh", _GPS, "km/h", 0.01, 0, 120, 6, "Speed over ground", spikes=_SPEED),
    Signal("gps_handover", _VESSEL, "", 1, 0, 1, 1,
           "1 in the first second of another GPS receiver"),
    Signal("stw_kmh", _VESSEL, "km/h", 0.01, -20, 120, 6, "Speed through water", spikes=_SPEED),
    Signal("depth_m", _VESSEL, "m", 0.01, 0.05, 1000, 10, "Depth below the surface", spikes=_DEPTH),
    Signal("depth_below_transducer_m", _VESSEL, "m", 0.01, 0.01, 1000, 10,
           "Depth below the transducer", spikes=_DEPTH),
    Signal("depth_below_keel_m", _VESSEL, "m", 0.01, -1, 1000, 10, "Depth below the keel",
           spikes=_DEPTH),
    Signal("air_pressure_kpa", _VESSEL, "kPa", 0.1, 60, 115, 15, "Barometer"),
    Signal("air_temp_c", _VESSEL, "°C", 0.1, -50, 70, 15, "Ambient air temperature"),
    Signal("air_humidity_pct", _VESSEL, "%", 0.1, 0, 100, 15, "Relative humidity"),
    Signal("speed_rpm", _ENGINE, "rpm", 1, 0, 8000, 3, "Engine speed", series="calibrated"),
    Signal("torque_pct", _ENGINE, "%", 0.1, -125, 125, 3,
           "Indicated torque, of the reference torque"),
    Signal("friction_torque_pct", _ENGINE, "%", 0.1, -125, 125, 6,
           "Friction, of the reference torque"),
    Signal("reference_torque_nm", _ENGINE, "Nm", 1, 1, 64255, 35, "Reference torque"),
    Signal("load_pct", _ENGINE, "%", 0.1, 0, 125, 3, "Load at the present speed, by the engine"),
    Signal("fuel_l_h", _ENGINE, "L/h", 0.01, 0, 3000, 3, "Fuel rate, by the engine",
           spikes=SpikeRule(10, 0.5, 1)),
    Signal("fuel_supply_l_h", _ENGINE, "L/h", 0.01, -50, 10000, 3,
           "Fuel meter: supply, or net flow"),
    Signal("fuel_return_l_h", _ENGINE, "L/h", 0.01, -50, 10000, 3,
           "Fuel meter: return to the tank"),
    Signal("fuel_total_l", _ENGINE, "L", 0.001, 0, 1e8, 15, "Fuel totaliser", gradual=True,
           series="counter"),
    Signal("running_time_h", _ENGINE, "h", 0.05, 0, 1e6, 15, "Hour counter", gradual=True,
           series="counter"),
    Signal("exhaust_kg_h", _ENGINE, "kg/h", 1, 0, 12800, 3, "Exhaust flow, by the engine"),
    Signal("intake_air_kg_h", _ENGINE, "kg/h", 1, 0, 12800, 3, "Intake air flow"),
    Signal("boost_kpa", _ENGINE, "kPa", 1, 0, 500, 6, "Boost pressure, above ambient"),
    Signal("manifold_kpa", _ENGINE, "kPa", 0.1, 50, 700, 6, "Intake manifold pressure, absolute"),
    Signal("manifold_temp_c", _ENGINE, "°C", 1, -40, 210, 10, "Intake manifold temperature"),
    Signal("coolant_temp_c", _ENGINE, "°C", 1, -40, 150, 10, "Coolant temperature"),
    Signal("exhaust_temp_c", _ENGINE, "°C", 0.5, -40, 1000, 10, "Exhaust temperature"),
    Signal("scr_inlet_temp_c", _AFTERTREATMENT, "°C", 0.5, -40, 1000, 10,
           "Temperature before the catalyst"),
    Signal("scr_outlet_temp_c", _AFTERTREATMENT, "°C", 0.5, -40, 1000, 10,
           "Temperature after the catalyst"),
    Signal("urea_level_pct", _AFTERTREATMENT, "%", 0.1, 0, 100, 15, "Urea tank level",
           series="calibrated"),
    Signal("urea_dosing_g_h", _AFTERTREATMENT, "g/h", 10, 0, 19300, 3, "Urea dosing rate",
           series="calibrated"),
    Signal("nox_engine_out_ppm", _ENGINE_OUT, "ppm", 0.1, -30, 3000, 3,
           "NOx before aftertreatment, wet", spikes=_NOX, dew_point_flag="dry_engine_out",
           series="calibrated", watched=True),
    Signal("o2_engine_out_pct", _ENGINE_OUT, "%", 0.001, 0, 21.1, 3,
           "O2 before aftertreatment, wet", spikes=_O2, dew_point_flag="dry_engine_out",
           series="calibrated"),
    Signal("nox_tailpipe_ppm", _TAILPIPE, "ppm", 0.1, -30, 3000, 3, "NOx at the tailpipe, wet",
           spikes=_NOX, dew_point_flag="dry_tailpipe", series="calibrated", watched=True),
    Signal("o2_tailpipe_pct", _TAILPIPE, "%", 0.001, 0, 21.1, 3, "O2 at the tailpipe, wet",
           spikes=_O2, dew_point_flag="dry_tailpipe", series="calibrated", watched=True),
    Signal("co2_pct", _ENGINE, "%", 0.001, -0.5, 17, 3, "CO2 in the exhaust, wet", spikes=_CO2),
    Signal("co2_dry_pct", _ENGINE, "%", 0.001, -0.5, 17, 3,
           "CO2 in the exhaust, dried by a cooler", spikes=_CO2),
    Signal("dry_engine_out", _ENGINE, "", 0.001, 0, 1, 6,
           "1 once the engine-out dew point is passed"),
    Signal("dry_tailpipe", _ENGINE, "", 0.001, 0, 1, 6, "1 once the tailpipe dew point is passed"),
    Signal("fault_count", _ENGINE, "", 1, 0, 500, 10, "Active fault codes"),
)
# fmt: on

SIGNALS = {signal.name: signal for signal in _ROWS}
VESSEL_SIGNALS = {name: signal for name, signal in SIGNALS.items() if signal.of_vessel}
ENGINE_SIGNALS = {name: signal for name, signal in SIGNALS.items() if not signal.of_vessel}
SUMMARISED = tuple(signal for signal in _ROWS if signal.summarised)
LONGEST_HOLD_S = max(signal.stale_s for signal in _ROWS)

# One column for each active code, so that codes travel and merge like any other measurement.
FAULT = Signal("fault_SPN_FMI", _ENGINE, "", 1, 0, 1, 10, "1 while this fault code is active")
# Heard only to warn that it is not read. No column takes it.
SECOND_BANK = Signal(
    "nox_bank_2_ppm", _TAILPIPE, "ppm", 0.1, -30, 3000, 3, "NOx in a second exhaust bank"
)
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
    if name == SECOND_BANK.name:
        return SECOND_BANK
    return FAULT if name not in SIGNALS and fault_code(name) else SIGNALS[name]


def sent_by(owner: Owner) -> tuple[str, ...]:
    return tuple(signal.name for signal in _ROWS if signal.owner is owner)

"""Every quantity that is derived for a second, and the amount that it adds up to, defined once.

Minute sums, summaries, exports, InfluxDB and the ship's live figures are all made from this table.
Its names are stored and exported, in this order, so a new row goes at the end.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Subject(Enum):
    """What a quantity is about, which also tells where the results of a second hold it."""

    MOTION = auto()  # the vessel: a field of Motion
    ENGINE = auto()  # one engine: a field of EngineResults
    ALL_ENGINES = auto()  # the same, and added up over the engines for the vessel
    PREDICTION = auto()  # the main engines: a field of Expected, without the name's `predicted_`


@dataclass(frozen=True)
class Amount:
    """What an hourly flow adds up to over a period."""

    name: str
    unit: str
    label: str
    terminal_label: str  # ASCII, and short enough for 80 columns
    divisor: float = 1  # 1000 from g/h to kg


@dataclass(frozen=True)
class Quantity:
    name: str
    subject: Subject
    unit: str
    decimals: int  # in exports
    label: str
    amount: Amount | None = None
    modelled: bool = False  # otherwise measured, or computed from measurements
    # Needs a sensor that many engines lack. Such an engine has a value only while stopped, namely
    # zero, so exports leave its amount empty rather than show a total of zero.
    own_sensor: bool = False


_MOTION = Subject.MOTION
_ENGINE = Subject.ENGINE
_ALL = Subject.ALL_ENGINES
_PREDICTION = Subject.PREDICTION

# fmt: off
_ROWS = (
    Quantity("lat_deg", _MOTION, "°", 6, "Latitude"),
    Quantity("lon_deg", _MOTION, "°", 6, "Longitude"),
    Quantity("river_km", _MOTION, "km", 3, "River kilometre"),
    Quantity("sog_kmh", _MOTION, "km/h", 2, "Speed over ground"),
    Quantity("stw_kmh", _MOTION, "km/h", 2, "Speed through water"),
    Quantity("depth_m", _MOTION, "m", 2, "Water depth"),
    Quantity("running", _ENGINE, "", 0, "Running"),
    Quantity("warm", _ENGINE, "", 0, "Warm"),
    Quantity("load", _ENGINE, "", 4, "Share of rated power"),
    Quantity("fuel_l_h", _ALL, "L/h", 3, "Fuel",
             Amount("fuel_l", "L", "Fuel", "Fuel")),
    Quantity("power_kw", _ALL, "kW", 3, "Power",
             Amount("energy_kwh", "kWh", "Engine work", "Energy")),
    Quantity("co2_kg_h", _ALL, "kg/h", 3, "CO₂",
             Amount("co2_kg", "kg", "CO₂", "CO2")),
    Quantity("nox_g_h", _ALL, "g/h", 3, "Tailpipe NOx",
             Amount("nox_kg", "kg", "Tailpipe NOx", "NOx, tailpipe", 1000),
             own_sensor=True),
    Quantity("nox_engine_out_g_h", _ALL, "g/h", 3, "Engine-out NOx",
             Amount("nox_engine_out_kg", "kg", "Engine-out NOx", "NOx, engine-out", 1000),
             own_sensor=True),
    Quantity("nox_modelled_g_h", _ALL, "g/h", 3, "Modelled NOx",
             Amount("nox_modelled_kg", "kg", "NOx by emission class", "NOx, modelled", 1000),
             modelled=True),
    Quantity("predicted_power_kw", _PREDICTION, "kW", 3, "Predicted power", modelled=True),
    Quantity("predicted_fuel_l_h", _PREDICTION, "L/h", 3, "Predicted fuel", modelled=True),
    Quantity("predicted_nox_g_h", _PREDICTION, "g/h", 3, "Predicted tailpipe NOx", modelled=True),
    Quantity("predicted_nox_engine_out_g_h", _PREDICTION, "g/h", 3, "Predicted engine-out NOx",
             modelled=True),
    Quantity("fuel_source", _ENGINE, "", 0, "Source of the fuel rate"),
    Quantity("fuel_by_meter_l_h", _ENGINE, "L/h", 3, "Fuel by the meter"),
    Quantity("fuel_by_engine_l_h", _ENGINE, "L/h", 3, "Fuel by the engine"),
    Quantity("fuel_by_air_flow_l_h", _ENGINE, "L/h", 3, "Fuel from air flow"),
    Quantity("fuel_by_manifold_l_h", _ENGINE, "L/h", 3, "Fuel from manifold pressure"),
    Quantity("nox_modelled_scr_g_h", _ENGINE, "g/h", 3, "Modelled NOx with an SCR",
             Amount("nox_modelled_scr_kg", "kg", "The same with a working SCR", "  with an SCR",
                    1000),
             modelled=True),
    Quantity("torque_power_kw", _ENGINE, "kW", 3, "Power from torque"),
    Quantity("exhaust_kg_h", _ENGINE, "kg/h", 1, "Exhaust flow"),
    Quantity("exhaust_temp_c", _ENGINE, "°C", 1, "Exhaust temperature"),
    Quantity("exhaust_temp_modelled_c", _ENGINE, "°C", 1, "Modelled exhaust temperature",
             modelled=True),
)
# fmt: on

QUANTITIES = {quantity.name: quantity for quantity in _ROWS}


def about(*subjects: Subject) -> tuple[Quantity, ...]:
    return tuple(quantity for quantity in _ROWS if quantity.subject in subjects)


MOTION = about(Subject.MOTION)
VESSEL_FLOWS = about(Subject.ALL_ENGINES)

# Each amount of an engine, with the flow that it comes from.
AMOUNTS = {quantity.amount: quantity for quantity in _ROWS if quantity.amount}
# The amounts whose total for the vessel is the plain sum over its engines.
VESSEL_AMOUNTS = tuple(flow.amount.name for flow in VESSEL_FLOWS if flow.amount)

"""The headings and units that loggers use, in English, Dutch and German."""

import re
import unicodedata

from wakemeter.core.signals import SIGNALS
from wakemeter.core.times import HOUR_S

SPEED = "speed"  # of the vessel or of an engine: its unit tells
FUEL = "fuel"  # a rate or a counter: its unit tells


def plain(text: str) -> str:
    """Without case, accents, spaces and punctuation."""
    return re.sub(r"[^a-z0-9%]", "", unicodedata.normalize("NFKD", text.casefold()))


# Other words for a signal. Its own name is always understood, so a signal needs no entry here.
_HEADINGS = {
    "time": "time timestamp datetime dateandtime utc gpstime localtime unixtime epoch elapsed "
    "elapsedtime tijd tijdstip tijdstempel datumtijd datumentijd zeit uhrzeit zeitstempel "
    "zeitpunkt datumzeit datumuhrzeit",
    "date": "date datum",
    "simulated": "simulated",
    "lat_deg": "lat latitude breedtegraad breedte breite breitengrad",
    "lon_deg": "lon lng long longitude lengtegraad lengte lange laenge langengrad laengengrad",
    SPEED: "speed snelheid geschwindigkeit",
    "sog_kmh": "sog speedoverground groundspeed gpsspeed snelheidovergrond grondsnelheid "
    "fahrtubergrund geschwindigkeitubergrund",
    "stw_kmh": "stw speedthroughwater waterspeed snelheiddoorwater snelheiddoorhetwater "
    "fahrtdurchswasser",
    "depth_m": "depth waterdepth diepte waterdiepte tiefe wassertiefe",
    "depth_below_keel_m": "depthbelowkeel underkeelclearance kielspeling tiefeunterkiel",
    "air_pressure_kpa": "airpressure barometer luchtdruk luftdruck",
    "air_temp_c": "airtemp airtemperature ambienttemperature buitentemperatuur aussentemperatur",
    "air_humidity_pct": "humidity relativehumidity luchtvochtigheid luftfeuchte luftfeuchtigkeit",
    "speed_rpm": "rpm enginespeed enginerpm toerental motortoerental drehzahl motordrehzahl",
    "load_pct": "load engineload belasting motorbelasting last motorlast auslastung",
    "torque_pct": "torque enginetorque koppel drehmoment",
    FUEL: "fuel fuelconsumption consumption brandstof verbruik brandstofverbruik kraftstoff "
    "verbrauch kraftstoffverbrauch",
    "fuel_l_h": "fuelrate enginefuelrate fuelflow brandstofdebiet kraftstoffdurchfluss",
    "fuel_total_l": "totalfuel fueltotal totalfuelused totaalverbruik gesamtverbrauch",
    "fuel_supply_l_h": "fuelsupply brandstofaanvoer kraftstoffvorlauf",
    "fuel_return_l_h": "fuelreturn brandstofretour kraftstoffrucklauf",
    "running_time_h": "enginehours runninghours draaiuren betriebsstunden",
    "exhaust_kg_h": "exhaustflow exhaustmassflow uitlaatgasdebiet abgasmassenstrom",
    "intake_air_kg_h": "airflow intakeairflow luchtdebiet luftmassenstrom",
    "boost_kpa": "boost boostpressure turbodruk laaddruk ladedruck",
    "coolant_temp_c": "coolanttemp coolanttemperature koelwatertemperatuur kuhlwassertemperatur",
    "exhaust_temp_c": "egt exhausttemp exhausttemperature uitlaattemperatuur "
    "uitlaatgastemperatuur abgastemperatur",
    "nox_tailpipe_ppm": "nox noxtailpipe tailpipenox",
    "nox_engine_out_ppm": "noxengineout engineoutnox",
    "o2_tailpipe_pct": "o2 oxygen zuurstof sauerstoff o2tailpipe",
    "o2_engine_out_pct": "o2engineout",
}
MEANINGS = {word: meaning for meaning, words in _HEADINGS.items() for word in words.split()}
SIDES = {
    **dict.fromkeys(("port", "ps", "bb", "bakboord", "backbord"), "port"),
    **dict.fromkeys(("starboard", "stbd", "sb", "stb", "stuurboord", "steuerbord"), "starboard"),
}

# For each of our units: the spellings of others, with the factor and offset that lead to ours.
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "km/h": {
        "km/h km/u kph": (1, 0),
        "kn kt kts knots knopen knoten": (1.852, 0),
        "m/s": (3.6, 0),
        "mph": (1.609344, 0),
    },
    "m": {"m meter metres meters": (1, 0), "dm": (0.1, 0), "cm": (0.01, 0), "ft feet": (0.3048, 0)},
    "°": {"° deg degrees graden grad °n °e": (1, 0)},
    "°C": {"°c degc celsius": (1, 0), "°f degf": (5 / 9, -160 / 9), "k": (1, -273.15)},
    "kPa": {"kpa": (1, 0), "hpa mbar": (0.1, 0), "bar": (100, 0), "psi": (6.894757, 0)},
    "L/h": {"l/h l/u l/hr ltr/h ltr/u l/uur l/std": (1, 0), "l/min": (60, 0), "m3/h": (1000, 0)},
    "L": {"l ltr liter litres liters": (1, 0), "m3": (1000, 0)},
    "kg/h": {"kg/h kg/u": (1, 0), "kg/s": (HOUR_S, 0), "g/s": (3.6, 0)},
    "rpm": {"rpm 1/min min-1 r/min u/min omw/min tpm": (1, 0)},
    "%": {"% pct vol%": (1, 0)},
    "h": {"h u uur std hours": (1, 0)},
    "s": {"s sec seconds": (1, 0), "ms": (0.001, 0), "min": (60, 0)},
}
_CONVERSIONS = {
    ours: {plain(word): rule for words, rule in rules.items() for word in words.split()}
    for ours, rules in _UNITS.items()
}
_KNOWN_UNITS = {*_UNITS, *(signal.unit for signal in SIGNALS.values()), "kW", "UTC"}
# Loggers differ in these, so a heading without its unit is refused.
UNIT_NEEDED = ("km/h", "kPa", "L/h", "kg/h")


def conversion(unit: str, ours: str) -> tuple[float, float] | None:
    return (1, 0) if plain(unit) == plain(ours) else _CONVERSIONS.get(ours, {}).get(plain(unit))


def is_unit(text: str) -> bool:
    return bool(plain(text)) and any(conversion(text, ours) for ours in _KNOWN_UNITS)


def spellings(ours: str) -> str:
    return ", ".join(words.split()[0] for words in _UNITS.get(ours, [ours]))

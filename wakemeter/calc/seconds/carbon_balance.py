"""Exhaust, CO2 and NOx flows from fuel flow and wet exhaust concentrations.

The idea is that of PROMINENT D5.7, appendix A (7.1 to 7.4). Every method assumes that the fuel,
CH(a)O(e), burns completely, and counts NOx as NO2, with no correction to reference humidity.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wakemeter.core.arrays import Floats, where_known
from wakemeter.core.fuels import CO2_G_MOL, DIESEL, Fuel

AIR_G_MOL = 28.965
WATER_G_MOL = 18.015
NO2_G_MOL = 46.006  # NOx is counted as NO2
O2_IN_DRY_AIR = 0.20946
CO2_IN_DRY_AIR = 0.00042

# The balance divides by the oxygen used, so it fails as the exhaust approaches fresh air.
LEAN_O2_PCT = 18.0
CLOSEST_TO_AIR_PCT = 0.5

_PROMINENT_AIR_O2_PCT = 20.8
_PROMINENT_MAX_CO2_PCT = 13.4
_PROMINENT_CO2_PER_DIESEL = 3.14


class Flows(NamedTuple):
    co2_g_s: Floats
    exhaust_g_s: Floats
    nox_g_s_per_ppm: Floats


def humidity_g_per_kg(relative_pct: Floats, temp_c: Floats, pressure_kpa: Floats) -> Floats:
    """Water per mass of dry air, with the Magnus formula for the saturation pressure.

    Assumes ideal gases, and saturation over liquid water at any temperature. 622 is 1000 times the
    molar mass of water over that of dry air.
    """
    vapour_kpa = relative_pct / 100 * 0.61094 * np.exp(17.625 * temp_c / (temp_c + 243.04))
    return 622 * vapour_kpa / (pressure_kpa - vapour_kpa)


def exact(fuel: Fuel, fuel_g_s: Floats, o2_pct: Floats, humidity_g_kg: Floats) -> Flows:
    """The wet carbon balance for complete combustion. Amounts are per mole of carbon.

    Our own derivation: the reaction of PROMINENT D5.7, 7.1, with the intake humidity and the gain
    in moles on burning, which the report leaves out. O2 and NOx must be wet readings. The oxygen
    bound in NOx is ignored, about 0.4 % of the result at 900 ppm. CO2 is that of the fuel alone.
    Exhaust and NOx are unknown within CLOSEST_TO_AIR_PCT of the O2 in the intake air.
    """
    carbon_mol_s = fuel_g_s / fuel.g_per_mol_carbon
    water_per_air, mole_gain = _water_per_air(humidity_g_kg), _mole_gain(fuel)
    o2 = _burnt(o2_pct, intake_o2_pct(humidity_g_kg)) / 100
    dry_air = (_oxygen_demand(fuel) + o2 * mole_gain) / (O2_IN_DRY_AIR - o2 * (1 + water_per_air))
    wet_exhaust = dry_air * (1 + water_per_air) + mole_gain
    air_g_s = carbon_mol_s * dry_air * AIR_G_MOL * (1 + humidity_g_kg / 1000)
    return Flows(
        co2_g_s=CO2_G_MOL * carbon_mol_s,
        exhaust_g_s=air_g_s + fuel_g_s,
        nox_g_s_per_ppm=1e-6 * NO2_G_MOL * carbon_mol_s * wet_exhaust,
    )


def intake_o2_pct(humidity_g_kg: Floats) -> Floats:
    """The wet O2 of fresh air."""
    return 100 * O2_IN_DRY_AIR / (1 + _water_per_air(humidity_g_kg))


def fuel_per_air(fuel: Fuel, o2_pct: Floats, humidity_g_kg: Floats) -> Floats:
    """The exact balance backwards: the mass of fuel burnt in a mass of humid air.

    Assumes that all the air that was measured reaches the O2 sensor, and no other air does.
    """
    return 1 / (exact(fuel, np.ones(len(o2_pct)), o2_pct, humidity_g_kg).exhaust_g_s - 1)


def o2_from_co2_pct(fuel: Fuel, co2_pct: Floats, humidity_g_kg: Floats, *, dried: bool) -> Floats:
    """The wet O2 of an exhaust with this much CO2; unknown if the fuel cannot give that much.

    The exact balance solved for air from CO2 (our own). It counts the CO2 of the intake air, and
    takes a `dried` sample to hold no water at all.
    """
    water_per_air, mole_gain = _water_per_air(humidity_g_kg), _mole_gain(fuel)
    co2 = co2_pct / 100
    # What the analyser sees, per mole of carbon: `per_air` times the dry air, plus `gain`.
    per_air = 1.0 if dried else 1 + water_per_air
    gain = mole_gain - fuel.hydrogen_per_carbon / 2 if dried else mole_gain
    from_fuel = co2 * per_air - CO2_IN_DRY_AIR
    dry_air = (1 - co2 * gain) / where_known(from_fuel > 0, from_fuel)
    o2_left = dry_air * O2_IN_DRY_AIR - _oxygen_demand(fuel)
    return where_known(o2_left >= 0, 100 * o2_left / (dry_air * (1 + water_per_air) + mole_gain))


def humid_air_g_mol(humidity_g_kg: Floats) -> Floats:
    """The molar mass of humid air, as an ideal mixture of dry air and water."""
    return AIR_G_MOL * (1 + humidity_g_kg / 1000) / (1 + _water_per_air(humidity_g_kg))


def prominent1(fuel: Fuel, fuel_g_s: Floats, o2_pct: Floats, humidity_g_kg: Floats) -> Flows:
    """PROMINENT D5.7, 7.2 and 7.3: NOx from the exhaust mass flow, with the units repaired.

    Assumes 20.8 % O2 in the intake, no humidity, no gain in moles, and exhaust with the molar mass
    of air. Scaling its 3.14 kg of CO2 per kg of diesel to other fuels is our own.
    """
    used_pct = _PROMINENT_AIR_O2_PCT - _burnt(o2_pct, _PROMINENT_AIR_O2_PCT)
    air_g_s = fuel_g_s / fuel.g_per_mol_carbon * _oxygen_demand(fuel) * AIR_G_MOL * 100 / used_pct
    exhaust_g_s = air_g_s + fuel_g_s
    return Flows(
        co2_g_s=_PROMINENT_CO2_PER_DIESEL * fuel.co2_per_fuel / DIESEL.co2_per_fuel * fuel_g_s,
        exhaust_g_s=exhaust_g_s,
        nox_g_s_per_ppm=1e-6 * NO2_G_MOL / AIR_G_MOL * exhaust_g_s,
    )


def prominent2(fuel: Fuel, fuel_g_s: Floats, o2_pct: Floats, humidity_g_kg: Floats) -> Flows:
    """PROMINENT D5.7, 7.4: NOx from its ratio to CO2, with the units repaired.

    Assumes that CO2 falls in a straight line from 13.4 % at no O2 to none at 20.8 %, whatever the
    fuel and the humidity.
    """
    flows = prominent1(fuel, fuel_g_s, o2_pct, humidity_g_kg)
    o2_share = _burnt(o2_pct, _PROMINENT_AIR_O2_PCT) / _PROMINENT_AIR_O2_PCT
    co2 = _PROMINENT_MAX_CO2_PCT / 100 * (1 - o2_share)
    return flows._replace(nox_g_s_per_ppm=flows.co2_g_s * 1e-6 / co2 * NO2_G_MOL / CO2_G_MOL)


METHODS: dict[str, Callable[[Fuel, Floats, Floats, Floats], Flows]] = {
    "exact": exact,
    "prominent1": prominent1,
    "prominent2": prominent2,
}


def _water_per_air(humidity_g_kg: Floats) -> Floats:
    return humidity_g_kg / 1000 * AIR_G_MOL / WATER_G_MOL


def _mole_gain(fuel: Fuel) -> float:
    """Moles of gas gained on burning a mole of carbon: products less the O2 used."""
    return fuel.hydrogen_per_carbon / 4 + fuel.oxygen_per_carbon / 2


def _oxygen_demand(fuel: Fuel) -> float:
    """Moles of O2 that burn a mole of carbon, and its hydrogen, to CO2 and water."""
    return 1 + fuel.hydrogen_per_carbon / 4 - fuel.oxygen_per_carbon / 2


def _burnt(o2_pct: Floats, fresh_pct: Floats | float) -> Floats:
    return where_known(o2_pct < fresh_pct - CLOSEST_TO_AIR_PCT, o2_pct)

"""Combustion by counting atoms, forwards from fuel and excess air."""

from dataclasses import dataclass

from wakemeter.sim.series import Floats

FUEL_G_PER_L = 835.0
HUMIDITY_G_PER_KG = 7.0

_C, _H, _N, _O = 12.011, 1.008, 14.007, 15.999  # g/mol
_HYDROGEN_PER_CARBON = 1.95
_DRY_AIR_G_PER_MOL = 28.965
_O2_IN_DRY_AIR = 0.20946
_CO2_IN_DRY_AIR = 0.00042


@dataclass(frozen=True, eq=False)
class Exhaust:
    """Gas flows in mol/s, with the mass of the air that went in and of the fuel's own CO2."""

    co2: Floats
    h2o: Floats
    o2: Floats
    no: Floats
    inert: Floats  # nitrogen and argon
    air_g_s: Floats
    fuel_co2_g_s: Floats

    @property
    def total(self) -> Floats:
        return self.co2 + self.h2o + self.o2 + self.no + self.inert


def burn(fuel_g_s: Floats, excess_air: Floats, nox_g_s: Floats) -> Exhaust:
    """Burn diesel completely in humid air. NOx leaves as NO but, by convention, weighs as NO2."""
    carbon = fuel_g_s / (_C + _HYDROGEN_PER_CARBON * _H)
    water_formed = carbon * _HYDROGEN_PER_CARBON / 2
    o2_burnt = (2 * carbon + water_formed) / 2
    dry_air = excess_air * o2_burnt / _O2_IN_DRY_AIR
    vapour_g_s = dry_air * _DRY_AIR_G_PER_MOL * HUMIDITY_G_PER_KG / 1000
    no = nox_g_s / (_N + 2 * _O)
    return Exhaust(
        co2=carbon + dry_air * _CO2_IN_DRY_AIR,
        h2o=water_formed + vapour_g_s / (2 * _H + _O),
        o2=dry_air * _O2_IN_DRY_AIR - o2_burnt - no / 2,
        no=no,
        inert=dry_air * (1 - _O2_IN_DRY_AIR - _CO2_IN_DRY_AIR) - no / 2,
        air_g_s=dry_air * _DRY_AIR_G_PER_MOL + vapour_g_s,
        fuel_co2_g_s=carbon * (_C + 2 * _O),
    )

"""Fuel properties. A fuel is CH(a)O(e), with a and e in atoms per carbon atom."""

from dataclasses import dataclass

CARBON_G_MOL = 12.011
HYDROGEN_G_MOL = 1.008
OXYGEN_G_MOL = 15.999
CO2_G_MOL = 44.009


@dataclass(frozen=True)
class Fuel:
    density_g_l: float
    hydrogen_per_carbon: float
    oxygen_per_carbon: float
    heating_value_mj_kg: float

    @property
    def g_per_mol_carbon(self) -> float:
        return (
            CARBON_G_MOL
            + HYDROGEN_G_MOL * self.hydrogen_per_carbon
            + OXYGEN_G_MOL * self.oxygen_per_carbon
        )

    @property
    def co2_per_fuel(self) -> float:
        return CO2_G_MOL / self.g_per_mol_carbon

    @property
    def diesel_equivalent(self) -> float:
        """Mass of diesel with the energy of a unit mass of this fuel."""
        return self.heating_value_mj_kg / DIESEL.heating_value_mj_kg


# Diesel's density and composition are PROMINENT's. The others are typical values, recalled and
# not checked against the standards: a supplier's certificate should replace them.
DIESEL = Fuel(835.0, 1.95, 0.0, 42.7)
FUELS = {
    "diesel": DIESEL,
    "hvo": Fuel(780.0, 2.12, 0.0, 44.0),
    "gtl": Fuel(778.0, 2.12, 0.0, 44.0),
    "fame": Fuel(883.0, 1.85, 0.105, 37.2),
}


def blend(base: Fuel, added: Fuel, added_share_by_volume: float) -> Fuel:
    """A mixture in which volume, mass, atoms and energy each add up."""
    parts = [
        (base, base.density_g_l * (1 - added_share_by_volume)),
        (added, added.density_g_l * added_share_by_volume),
    ]
    mass_g = sum(g for _, g in parts)
    carbon = [(fuel, g / fuel.g_per_mol_carbon) for fuel, g in parts]
    carbon_mol = sum(mol for _, mol in carbon)
    return Fuel(
        density_g_l=mass_g,
        hydrogen_per_carbon=sum(f.hydrogen_per_carbon * mol for f, mol in carbon) / carbon_mol,
        oxygen_per_carbon=sum(f.oxygen_per_carbon * mol for f, mol in carbon) / carbon_mol,
        heating_value_mj_kg=sum(f.heating_value_mj_kg * g for f, g in parts) / mass_g,
    )

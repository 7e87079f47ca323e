"""Bunker deliveries and tank soundings. docs/reference/results/bunkers.md has their rules."""

import re
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from wakemeter.config.entries.entry import Entry, Time
from wakemeter.config.factors import DIESEL_RANGE, FactorUnit, units_per_litre
from wakemeter.config.settings import FuelChoice
from wakemeter.core.fuels import FUELS
from wakemeter.core.times import DAY_S, iso

MOST_L = 1_000_000  # several times what the largest pusher holds
_LEAST_L = 50  # of a delivery
_RENEWABLE = ("hvo", "fame")
_DENSITY_TOLERANCE = 0.07  # own choice; passes every gas oil, and catches a wrong unit
_LEAST_LIKELY_G_MJ = 3  # own choice: above what HVO or FAME has in kg/l or kg/kg
_PLAIN_DIESEL = re.compile(r"diesel|gas ?(?:oil|olie|öl)|en ?590|ulsd")
_COMPONENT = re.compile(r"(hvo|gtl|fame|b(?=[ -]?\d))[ -]?(\d+(?:[.,]\d+)?)? ?%?")


class Component(NamedTuple):
    """One pure fuel in a delivery."""

    type: str
    share: float  # by volume
    density_g_l: float
    co2e_kg_l: float | None  # by the certificate


def blend_shares(name: str) -> dict[str, float]:
    """By volume. HVO30 is 30 % HVO and B7 is 7 % FAME, in diesel unless another fuel is named."""
    text, is_diesel = _PLAIN_DIESEL.subn(" ", name.lower().replace("biodiesel", "fame"))
    found = [("fame" if kind == "b" else kind, pct) for kind, pct in _COMPONENT.findall(text)]
    shares = {kind: float(pct.replace(",", ".")) / 100 for kind, pct in found if pct}
    bases = [kind for kind, pct in found if not pct] + ["diesel"] * bool(is_diesel)
    rest = round(1 - sum(shares.values()), 9)
    unread = re.sub(r"[\s+/,()-]", "", _COMPONENT.sub("", text))
    if unread or not (shares or bases) or len(bases) > 1 or len(dict(found)) < len(found):
        raise ValueError(
            f"{name[:40]!r} is not understood; write such as diesel, B7, HVO30, HVO100, GTL or "
            "HVO20 B7"
        )
    if rest < 0:
        raise ValueError(f"the shares in {name[:40]!r} add up to more than 100 %")
    shares[bases[0] if bases else "diesel"] = rest
    return {kind: shares[kind] for kind in FUELS if shares.get(kind)}


class TankEntry(Entry):
    """What happened to the vessel's fuel tanks, which count as one, at a moment."""

    time_s: Time
    day_only: bool = False  # the time of day is unknown, and `time_s` is the day's start
    note: str = Field(default="", max_length=500)

    @property
    def span(self) -> tuple[int, int]:
        return self.time_s, self.time_s + (DAY_S if self.day_only else 1)


class Sounding(TankEntry):
    kind: ClassVar[str] = "sounding"

    litres: float = Field(ge=0, le=MOST_L)
    accuracy_l: float | None = Field(default=None, gt=0, le=MOST_L)

    def __str__(self) -> str:
        return f"{self.litres:.10g} L in the tanks at {iso(self.time_s)}"


class Delivery(TankEntry):
    kind: ClassVar[str] = "bunker delivery"

    litres: float = Field(le=MOST_L)
    fuel: str = Field(max_length=60)
    full: bool = False  # the tanks were filled to the top
    price_per_l: float | None = None  # in euros
    density_g_l: float | None = None
    co2e: float | None = None  # well to wheel
    co2e_unit: FactorUnit | None = None
    co2e_of: Literal["blend", "renewable"] = "blend"
    reference: str = Field(default="", max_length=100)

    @field_validator("litres")
    @classmethod
    def _in_litres(cls, litres: float) -> float:
        if litres < _LEAST_L:
            raise ValueError(f"{litres:g} is under {_LEAST_L}; give litres, not m³ or tonnes")
        return litres

    @field_validator("fuel")
    @classmethod
    def _one_spelling(cls, name: str) -> str:
        words = [
            f"{'B' if kind == 'fame' else kind.upper()}{round(100 * share, 6):g}"
            for kind, share in blend_shares(name).items()
            if kind != "diesel"
        ]
        return " ".join(words).replace("GTL100", "GTL") or "diesel"

    @field_validator("co2e_unit", mode="before")
    @classmethod
    def _any_spelling(cls, unit: Any) -> Any:
        return cls.plain_unit(unit) if isinstance(unit, str) else unit

    @staticmethod
    def plain_unit(unit: str) -> str:
        """From such as "gCO2eq/MJ". One that is not known stays as it is."""
        plain = re.sub(r"co[2₂][ -]?(?:eq?)?|\s", "", unit.lower())
        plain = re.sub(r"lit(?:re|er)$", "l", plain.replace("per", "/"))
        return {"g/mj": "g/MJ", "kg/kg": "kg/kg", "t/t": "kg/kg", "kg/l": "kg/l"}.get(plain, unit)

    @field_validator("price_per_l")
    @classmethod
    def _for_one_litre(cls, price: float | None) -> float | None:
        if price is not None and not 0.1 <= price <= 10:
            raise ValueError(f"{price:g} is no price of one litre; allowed: 0.1 to 10 euros")
        return price

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        usual_g_l = self._usual_density_g_l
        given_g_l = usual_g_l if self.density_g_l is None else self.density_g_l
        if abs(given_g_l / usual_g_l - 1) > _DENSITY_TOLERANCE:
            raise ValueError(
                f"density_g_l: {given_g_l:g} is not possible for {self.fuel}, "
                f"which has about {usual_g_l:.0f} g/L (kg/m³)"
            )
        if self.co2e is not None:
            self._check_certificate(self.co2e)
        return self

    def _check_certificate(self, co2e: float) -> None:
        if self.co2e_unit is None:
            raise ValueError("co2e: it needs its unit: g/MJ, kg/kg or kg/l")
        shares = blend_shares(self.fuel)
        fossil = sum(share for kind, share in shares.items() if kind not in _RENEWABLE)
        if self.co2e_of == "renewable":
            if not shares.keys() & _RENEWABLE:
                raise ValueError(f"co2e_of: {self.fuel} has no renewable part")
            fossil = 0.0
        lowest, highest = DIESEL_RANGE[self.co2e_unit]
        if not fossil * lowest <= co2e <= highest:
            # A proof of sustainability covers the biofuel alone, and would flatter the blend.
            partial = 0 < fossil < 1 and 0 <= co2e <= highest
            hint = "say that it is of the renewable part, if it is" if partial else "check the unit"
            raise ValueError(
                f"co2e: {co2e:g} {self.co2e_unit} is not possible for {self.fuel}; "
                f"allowed: {fossil * lowest:.3g} to {highest:g}; {hint}"
            )

    @property
    def doubt(self) -> str | None:
        """A sentence, if the certificate is possible but too good to be likely."""
        figures_g_mj = (
            kg_l / units_per_litre("g/MJ", FUELS[kind])
            for kind, _, _, kg_l in self.components
            if kg_l is not None
        )
        if not any(round(g_mj, 6) < _LEAST_LIKELY_G_MJ for g_mj in figures_g_mj):
            return None
        return (
            f"The certificate of the delivery at {iso(self.time_s)} gives {self.co2e:g} "
            f"{self.co2e_unit} CO2e, which is implausibly low (under {_LEAST_LIKELY_G_MJ} g/MJ). "
            "Check its unit, and that it is well to wheel."
        )

    @property
    def _usual_density_g_l(self) -> float:
        return sum(FUELS[kind].density_g_l * x for kind, x in blend_shares(self.fuel).items())

    @property
    def components(self) -> list[Component]:
        """A given density scales them all alike."""
        scale = (self.density_g_l or self._usual_density_g_l) / self._usual_density_g_l
        found = []
        for kind, share in blend_shares(self.fuel).items():
            density_g_l, co2e_kg_l = scale * FUELS[kind].density_g_l, None
            covered = self.co2e_of == "blend" or kind in _RENEWABLE
            if covered and self.co2e is not None and self.co2e_unit:
                pure = FuelChoice.model_validate({"type": kind, "density_g_l": density_g_l})
                co2e_kg_l = self.co2e * units_per_litre(self.co2e_unit, pure.properties)
            found.append(Component(kind, share, density_g_l, co2e_kg_l))
        return found

    def __str__(self) -> str:
        parts = [f"{self.litres:.10g} L of {self.fuel} delivered at {iso(self.time_s)}"]
        parts += ["to full"] * self.full
        if self.price_per_l is not None:
            parts.append(f"{self.price_per_l:.4g} EUR/L")
        if self.density_g_l is not None:
            parts.append(f"{self.density_g_l:g} g/L")
        if self.co2e is not None:
            part = " for the renewable part" * (self.co2e_of == "renewable")
            parts.append(f"{self.co2e:g} {self.co2e_unit} CO2e{part}")
        return ", ".join(parts + [f"reference {self.reference}"] * bool(self.reference))

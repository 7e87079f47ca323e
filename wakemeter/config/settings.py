"""The settings that figures depend on. They travel ashore with the data, and hold no secret."""

import dataclasses
import functools
import itertools
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from wakemeter.config.loading import Table, beside_config
from wakemeter.config.markers import Marker, read_markers
from wakemeter.core.errors import InputError
from wakemeter.core.fuels import FUELS, Fuel, blend
from wakemeter.core.signals import ENGINE_SIGNALS, VESSEL_SIGNALS, Signal

MAX_DELAY_S = 30


def check_name(name: str) -> str:
    """Vessel ids and engine names become parts of MQTT topics, column names and file names."""
    if not re.fullmatch(r"\w([\w .-]{0,38}\w)?", name):
        raise ValueError(
            f"{name[:60]!r} is not allowed; use up to 40 letters and digits, "
            "with spaces, dots, - and _ between them"
        )
    return name


Name = Annotated[str, AfterValidator(check_name)]
EmissionClass = Literal["pre-CCNR", "CCNR1", "CCNR2", "StageIIIA", "StageV"]


class Sensor(Table):
    """True value at time t = gain × reading at (t + delay) + offset."""

    gain: float = Field(default=1.0, ge=0.1, le=10)
    offset: float = 0.0
    delay_s: float = Field(default=0.0, ge=0, le=MAX_DELAY_S)
    accuracy_pct: float | None = Field(default=None, ge=0.1, le=50)  # ± of the reading


def _check_signals(sensors: dict[str, Sensor], known: dict[str, Signal]) -> dict[str, Sensor]:
    if unknown := sorted(sensors.keys() - known.keys()):
        raise ValueError(f"{unknown[0]!r} is not a signal; allowed: {', '.join(known)}")
    return sensors


class Vessel(Table):
    id: Name
    name: str | None = Field(default=None, max_length=100)
    length_m: float | None = Field(default=None, ge=5, le=400)
    beam_m: float | None = Field(default=None, ge=1, le=60)
    draught_m: float | None = Field(default=None, ge=0.2, le=20)
    block_coefficient: float = Field(default=0.85, ge=0.4, le=0.9)
    transducer_depth_m: float | None = Field(default=None, ge=0, le=20)
    payload_t: float | None = Field(default=None, ge=0, le=100_000)
    simulated: bool = False


class Engine(Table):
    name: Name
    # Required in a file, as TOML has no null. None is an engine that was found in a log.
    rated_power_kw: float | None = Field(ge=1, le=20_000)
    rated_speed_rpm: float | None = Field(default=None, ge=50, le=6000)
    role: Literal["main", "auxiliary"] = "main"
    test_cycle: Literal["E2", "E3", "D2"] | None = None
    build_year: int | None = Field(default=None, ge=1900, le=2100)
    emission_class: EmissionClass | None = None
    aftertreatment: Literal["none", "scr"] = "none"
    bsfc_curve: tuple[tuple[float, float], ...] = ()
    displacement_l: float | None = Field(default=None, ge=0.2, le=2000)
    strokes: Literal[2, 4] = 4
    volumetric_efficiency: float = Field(default=0.9, ge=0.3, le=1.6)
    fuel_meter: Literal["supply_return", "net"] | None = None
    twin_of: str | None = None
    bus: str | None = None
    address: int | None = Field(default=None, ge=0, le=253)
    instance: int | None = Field(default=None, ge=0, le=252)  # on NMEA 2000
    nox_bus: str | None = None
    nox_address: int | None = Field(default=None, ge=0, le=253)
    nox_engine_out_address: int | None = Field(default=None, ge=0, le=253)
    sensors: dict[str, Sensor] = Field(default_factory=dict)

    @field_validator("emission_class", mode="before")
    @classmethod
    def _any_spelling(cls, name: Any) -> Any:
        spellings = {
            "preccnr": "pre-CCNR",
            **dict.fromkeys(("ccnr1", "ccnri", "ccr1"), "CCNR1"),
            **dict.fromkeys(("ccnr2", "ccnrii", "ccr2"), "CCNR2"),
            **dict.fromkeys(("stageiiia", "stage3a"), "StageIIIA"),
            **dict.fromkeys(("stagev", "stage5"), "StageV"),
        }
        return spellings.get(re.sub(r"[\W_]", "", str(name)).lower(), name)

    @field_validator("sensors")
    @classmethod
    def _engine_signals(cls, sensors: dict[str, Sensor]) -> dict[str, Sensor]:
        return _check_signals(sensors, ENGINE_SIGNALS)

    @field_validator("bsfc_curve", mode="before")
    @classmethod
    def _pairs(cls, curve: Any) -> Any:
        if isinstance(curve, list) and any(isinstance(p, list) and len(p) != 2 for p in curve):
            raise ValueError("allowed: points of two numbers each, [power in kW, g/kWh]")
        return curve

    @field_validator("bsfc_curve")
    @classmethod
    def _rising_fuel(
        cls, curve: tuple[tuple[float, float], ...]
    ) -> tuple[tuple[float, float], ...]:
        curve = tuple(sorted(curve))
        if not all(kw >= 1.5 and 120 <= bsfc <= 2000 for kw, bsfc in curve):
            raise ValueError(
                "each point is [power in kW, g/kWh]; allowed: from 1.5 kW, and 120 to 2000 g/kWh"
            )
        for (kw, bsfc), (next_kw, next_bsfc) in itertools.pairwise(curve):
            if next_kw == kw or next_kw * next_bsfc <= kw * bsfc:
                raise ValueError(f"fuel flow must rise with power, and does not at {next_kw:g} kW")
        return curve

    @model_validator(mode="after")
    def _curve_fits_rating(self) -> Self:
        # A curve typed in per cent of load would give power figures that look right.
        if self.bsfc_curve and self.rated_power_kw:
            top_kw = self.bsfc_curve[-1][0]
            if not 0.5 <= top_kw / self.rated_power_kw <= 1.25:
                raise ValueError(
                    f"bsfc_curve ends at {top_kw:g} kW; allowed: 50 to 125 % of rated_power_kw"
                )
        return self


class FuelChoice(Table):
    type: Literal["diesel", "hvo", "gtl", "fame", "custom"] = "diesel"
    fame_pct: float = Field(default=0.0, ge=0, le=100)
    density_g_l: float | None = Field(default=None, ge=400, le=1100)
    hydrogen_per_carbon: float | None = Field(default=None, ge=1, le=4)
    oxygen_per_carbon: float | None = Field(default=None, ge=0, le=1)
    heating_value_mj_kg: float | None = Field(default=None, ge=15, le=55)

    def _given(self) -> dict[str, float]:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(Fuel)}
        return {name: value for name, value in values.items() if value is not None}

    @model_validator(mode="after")
    def _custom_is_complete(self) -> Self:
        needed = {"density_g_l", "hydrogen_per_carbon", "heating_value_mj_kg"}
        if self.type == "custom" and (absent := sorted(needed - self._given().keys())):
            raise ValueError(f"a custom fuel needs {', '.join(absent)}")
        if self.type == "custom" and self.fame_pct:
            raise ValueError("fame_pct does not apply to a custom fuel; give the blend's values")
        return self

    @property
    @functools.lru_cache(maxsize=1024)  # noqa: B019 (frozen and small; every block asks)
    def properties(self) -> Fuel:
        fuel = FUELS.get(self.type, FUELS["diesel"])
        if self.fame_pct:
            fuel = blend(fuel, FUELS["fame"], self.fame_pct / 100)
        return dataclasses.replace(fuel, **self._given())

    @property
    def price_per_l(self) -> float | None:
        """In euros. Only deliveries, which are entered ashore, give a fuel a price."""
        return None


class Ambient(Table):
    humidity_g_per_kg: float = Field(default=7.0, ge=0, le=40)


class Method(Table):
    balance: Literal["exact", "prominent1", "prominent2"] = "exact"


class Model(Table):
    propulsive_efficiency: float = Field(default=0.40, ge=0.1, le=0.8)
    shallow_water_factor: float = Field(default=1.0, ge=0.5, le=1.3)
    hotel_power_kw: float | None = Field(default=None, ge=0, le=5000)


class Waterway(Table):
    name: str = Field(max_length=100)
    markers: tuple[Marker, ...] = ()
    downstream: Literal["rising", "falling"] | None = None
    current_m_s: float | None = Field(default=None, ge=0, le=5)
    depth_m: float | None = Field(default=None, ge=0.5, le=500)

    @field_validator("markers", mode="before")
    @classmethod
    def _from_file(cls, markers: Any, info: ValidationInfo) -> Any:
        # Only a config file may name a file: settings that come over the wire must not.
        if not info.context or markers == ():
            return markers
        if not isinstance(markers, str):
            raise ValueError("allowed: the path of one file, in quotes")
        try:
            return read_markers(beside_config(Path(markers), info))
        except InputError as error:
            raise ValueError(str(error)) from error


class Settings(Table):
    vessel: Vessel
    engine: tuple[Engine, ...] = Field(default=(), max_length=8)
    fuel: FuelChoice = FuelChoice()
    ambient: Ambient = Ambient()
    method: Method = Method()
    model: Model = Model()
    waterway: tuple[Waterway, ...] = ()
    sensors: dict[str, Sensor] = Field(default_factory=dict)

    @field_validator("sensors")
    @classmethod
    def _vessel_signals(cls, sensors: dict[str, Sensor]) -> dict[str, Sensor]:
        return _check_signals(sensors, VESSEL_SIGNALS)

    @model_validator(mode="after")
    def _engines_are_distinct(self) -> Self:
        measured = [engine.name for engine in self.measured_engines]
        for engine in self.engine:
            if engine.twin_of is not None and engine.twin_of not in measured:
                raise ValueError(
                    f"engine {engine.name!r}: twin_of = {engine.twin_of!r}; "
                    f"allowed: a measured engine ({', '.join(measured)})"
                )
        for twin, sibling in itertools.permutations(self.engine, 2):
            if twin.twin_of == sibling.name and twin.rated_power_kw != sibling.rated_power_kw:
                raise ValueError(
                    f"engine {twin.name!r}: rated_power_kw differs from its twin's; "
                    f"allowed: {sibling.rated_power_kw}"
                )
        for first, second in itertools.combinations(self.engine, 2):
            if first.name == second.name:
                raise ValueError(f"two engines have the name {first.name!r}")
        for first, second in itertools.combinations(self.measured_engines, 2):
            pair = f"engines {first.name!r} and {second.name!r}"
            same_bus = _meet(first.bus, second.bus)
            if first.instance is not None or second.instance is not None:
                alike = first.address == second.address or None in (first.address, second.address)
                if first.instance == second.instance and alike and same_bus:
                    raise ValueError(f"{pair} have the same instance; give each its address or bus")
            elif self.address_of(first) == self.address_of(second) and same_bus:
                raise ValueError(f"{pair} have the same address; give each its address or bus")
            if _gas_addresses(first) & _gas_addresses(second) and _meet(
                first.nox_bus, second.nox_bus
            ):
                raise ValueError(f"{pair} share a NOx sensor; give each its nox_address or nox_bus")
        return self

    @property
    def measured_engines(self) -> list[Engine]:
        return [engine for engine in self.engine if engine.twin_of is None]

    @property
    def main_engines(self) -> list[Engine]:
        """The engines that a figure for the vessel cannot do without."""
        return [engine for engine in self.engine if engine.role == "main"] or list(self.engine)

    def address_of(self, engine: Engine) -> int:
        """J1939 numbers engines from address 0."""
        return self.measured_engines.index(engine) if engine.address is None else engine.address

    def shared(self) -> "Settings":
        """Only these settings, without what a subclass adds for use aboard."""
        return Settings(**{name: getattr(self, name) for name in Settings.model_fields})


def _meet(bus: str | None, other: str | None) -> bool:
    return bus is None or other is None or bus == other


def _gas_addresses(engine: Engine) -> set[int]:
    return {a for a in (engine.nox_address, engine.nox_engine_out_address) if a is not None}

"""What a speed plan is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass

from wakemeter.core.errors import InputError
from wakemeter.model.basics import Floats, require_between, require_positive
from wakemeter.model.predict import Ship

MAX_LEGS = 1000
POWERTRAINS = ("diesel", "hydrogen")

# Each objective, and the figure of a Plan that it minimises.
OBJECTIVES = {
    "energy": "energy_kwh",
    "fuel": "fuel_kg",
    "cost": "cost_eur",
    "co2": "co2_kg",
    "nox": "nox_kg",
    "pm10": "pm10_g",
}

# The figures that can be capped, with their names and units in messages.
CAPPED = {"co2_kg": ("CO2", "kg"), "nox_kg": ("NOx", "kg"), "pm10_g": ("PM10", "g")}


@dataclass(frozen=True, kw_only=True)
class FittedShip(Ship):
    """A ship whose propulsive efficiency, on every leg, follows its speed and the depth."""

    efficiency: Callable[[Floats, Floats], Floats]  # of km/h through the water, and depth in m


@dataclass(frozen=True, kw_only=True)
class Caps:
    """The most that may be emitted, lock waits included."""

    max_co2_kg: float | None = None
    max_nox_kg: float | None = None
    max_pm10_g: float | None = None

    @property
    def caps(self) -> dict[str, float]:
        """The caps that are set, by the figure that they limit."""
        given = {figure: getattr(self, f"max_{figure}") for figure in CAPPED}
        return {figure: cap for figure, cap in given.items() if cap is not None}

    def __post_init__(self) -> None:
        for figure, cap in self.caps.items():
            require_between(f"max_{figure}", cap, 0)


@dataclass(frozen=True)
class Leg(Caps):
    """A stretch of even depth and current. Raises InputError for a wrong value."""

    length_km: float
    depth_m: float
    current_m_s: float = 0.0  # positive with the ship, negative against it
    name: str = ""
    width_m: float | None = None  # None: the ship's own waterway width
    speed_limit_kmh: float | None = None  # over ground
    lock_wait_h: float = 0.0  # at the end of the leg, on the hotel load alone
    propulsive_efficiency: float | None = None  # None: the ship's own, as for the next
    shallow_water_factor: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_between("length_km", self.length_km, 0.001, 10_000)
        require_positive("depth_m", self.depth_m, 11_000)
        require_between("current_m_s", self.current_m_s, -10, 10)
        require_between("lock_wait_h", self.lock_wait_h, 0, 1000)
        for name in ("width_m", "speed_limit_kmh"):
            if getattr(self, name) is not None:
                require_positive(name, getattr(self, name))
        if self.propulsive_efficiency is not None:
            require_positive("propulsive_efficiency", self.propulsive_efficiency, 1)


@dataclass(frozen=True)
class Goal(Caps):
    """What to minimise, by when, and the trip's caps. Raises InputError for a wrong value."""

    max_hours: float
    objective: str = "energy"
    powertrain: str = "diesel"  # the ship's own engines and fuel, or a hydrogen fuel cell
    fuel_eur_t: float | None = None  # of the powertrain's fuel; without it, cost is unknown
    carbon_eur_t: float = 0.0  # per tonne of CO2 from the exhaust
    min_speed_kmh: float = 5.0  # through the water: the lowest at which the ship steers

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("max_hours", self.max_hours)
        require_between("carbon_eur_t", self.carbon_eur_t, 0, 1e9)
        require_between("min_speed_kmh", self.min_speed_kmh, 1, 40)
        for name, known in (("objective", OBJECTIVES), ("powertrain", POWERTRAINS)):
            if (given := getattr(self, name)) not in known:
                raise InputError(f"{name} must be one of {', '.join(known)}, not {given!r}.")
        if self.fuel_eur_t is not None:
            require_between("fuel_eur_t", self.fuel_eur_t, 0, 1e9)
        elif self.objective == "cost":
            raise InputError("Planning for the least cost needs a fuel price.")


@dataclass(frozen=True)
class Amounts:
    """Modelled sums, with the hotel load and lock waits. Energy is at the flywheel."""

    hours: float
    energy_kwh: float
    fuel_kg: float  # of hydrogen, with a fuel cell
    co2_kg: float
    nox_kg: float
    pm10_g: float
    cost_eur: float | None


@dataclass(frozen=True)
class LegPlan(Amounts):
    speed_kmh: float  # over ground
    water_speed_kmh: float
    power_kw: float  # under way, with the hotel load
    load: float
    keel_clearance_m: float
    arrival_h: float  # from departure to the end of this leg, after its lock
    # What holds the speed: power, keel_clearance, speed_limit, steerage, headway, critical_speed,
    # co2_cap, nox_cap or pm10_cap. None where the speed is free.
    bound: str | None


@dataclass(frozen=True)
class Plan(Amounts):
    """The trip's totals, and one LegPlan for each leg."""

    legs: tuple[LegPlan, ...]
    # Limits that these speeds break: a leg's bounds, deadline, or trip_co2_cap and the like.
    # Always empty from `plan`; a steady baseline can break only a trip cap.
    broken: tuple[str, ...] = ()
    # From `plan` alone: the most that other sampled speeds could still save, as a share.
    gap: float | None = None

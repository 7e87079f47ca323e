"""What a check reports. A finding is a reason to inspect, and no legal verdict."""

from dataclasses import dataclass, field

# The slugs are public: see docs/methods/diagnosis.md.
CAUSES = {
    "urea_empty": "an empty urea tank",
    "urea_dosing": "a fault in the urea dosing",
    "catalyst": "a worn, fouled or bypassed catalyst",
    "engine_combustion": "a change in the engine's injection or charge air cooling",
    "nox_sensor_stuck": "a stuck NOx sensor",
    "nox_sensor_drift": "a drifting NOx sensor",
    "nox_sensor_low": "a NOx sensor that reads too low",
    "o2_sensor_stuck": "a stuck O2 sensor",
    "o2_sensor_drift": "a drifting O2 sensor",
    "sensor_in_air": "a sensor that is out of the exhaust pipe, or a large leak before it",
    "air_path": "a change in the engine's air supply (filter, turbocharger or a leak)",
    "fuel_signal": "a fuel signal that reads wrong",
    "fuel_meter_stuck": "a fuel meter that is stuck or bypassed",
    "fuel_totaliser": "a fuel totaliser that counts wrong",
    "air_flow_signal": "an air flow, exhaust flow or manifold signal that reads wrong",
    "torque_signal": "a torque signal that reads wrong",
    "uneven_throttles": "throttles or governors that are set unevenly",
    "engine_left_running": "an engine left running at a berth",
    "sensor_silent": "a sensor that has failed",
    "wiring": "a broken cable, connector or fuse",
    "fouling": "a fouled hull",
    "propeller_damage": "a damaged propeller",
    "less_resistance": "a cleaned hull or a repaired propeller",
    "wrong_draught": "a draught or a convoy size other than the one entered",
    "speed_log": "a speed log that reads wrong",
    "water_level": "a water level far from the configured depth",
}


@dataclass(frozen=True)
class Finding:
    kind: str
    engine: str | None  # None: the vessel as a whole
    start_s: int
    end_s: int  # of the last evidence
    open: bool  # no normal running has been seen since
    message: str
    evidence: dict[str, float | str] = field(default_factory=dict)
    causes: tuple[str, ...] = ()  # keys of CAUSES, likeliest first
    cost_nox_kg: float | None = None
    cost_fuel_l: float | None = None

    def overlaps(self, other: "Finding") -> bool:
        """An open finding lasts until further notice."""
        return (self.open or other.start_s < self.end_s) and (
            other.open or self.start_s < other.end_s
        )

"""What people enter ashore beside a ship's measurements, each for a period."""

from wakemeter.config.entries.bunkers import Delivery, Sounding, TankEntry
from wakemeter.config.entries.calibration import Calibration
from wakemeter.config.entries.cargo import Cargo, FuelType
from wakemeter.config.entries.correction import Correction
from wakemeter.config.entries.entry import FOREVER_S, Entry
from wakemeter.config.entries.loads import Load

__all__ = [
    "FOREVER_S",
    "Calibration",
    "Cargo",
    "Correction",
    "Delivery",
    "Entry",
    "FuelType",
    "Load",
    "Sounding",
    "TankEntry",
]

"""What people enter beside the measurements: cargo and calibrations."""

from wakemeter.shore.amendments.calibration_edits import (
    add_calibration,
    calibrations,
    withdraw_calibration,
)
from wakemeter.shore.amendments.cargo_edits import (
    cargo,
    cargo_entries,
    import_cargo,
    remove_cargo,
    set_cargo,
)
from wakemeter.shore.amendments.log import change_log, require_vessel

__all__ = [
    "add_calibration",
    "calibrations",
    "cargo",
    "cargo_entries",
    "change_log",
    "import_cargo",
    "remove_cargo",
    "require_vessel",
    "set_cargo",
    "withdraw_calibration",
]

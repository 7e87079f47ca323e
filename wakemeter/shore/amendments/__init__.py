"""What people enter beside the measurements: cargo and calibrations."""

from wakemeter.shore.amendments.edit import (
    add_calibration,
    calibrations,
    cargo,
    change_log,
    import_cargo,
    remove_cargo,
    require_vessel,
    set_cargo,
    withdraw_calibration,
)

__all__ = [
    "add_calibration",
    "calibrations",
    "cargo",
    "change_log",
    "import_cargo",
    "remove_cargo",
    "require_vessel",
    "set_cargo",
    "withdraw_calibration",
]

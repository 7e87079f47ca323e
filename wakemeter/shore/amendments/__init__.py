"""What people enter beside the measurements: cargo, bunkers, calibrations and corrections."""

from wakemeter.shore.amendments.bunker_edits import (
    add_tank_entry,
    bunkers,
    follow_burning,
    import_bunkers,
    remove_tank_entry,
)
from wakemeter.shore.amendments.calibration_edits import (
    add_calibration,
    calibrations,
    supersede_calibrations,
    withdraw_calibration,
)
from wakemeter.shore.amendments.cargo_edits import (
    add_cargo,
    cargo,
    cargo_entries,
    import_cargo,
    remove_cargo,
    set_cargo,
)
from wakemeter.shore.amendments.correction_edits import (
    add_correction,
    corrections,
    withdraw_correction,
)
from wakemeter.shore.amendments.log import change_log, require_vessel

__all__ = [
    "add_calibration",
    "add_cargo",
    "add_correction",
    "add_tank_entry",
    "bunkers",
    "calibrations",
    "cargo",
    "cargo_entries",
    "change_log",
    "corrections",
    "follow_burning",
    "import_bunkers",
    "import_cargo",
    "remove_cargo",
    "remove_tank_entry",
    "require_vessel",
    "set_cargo",
    "supersede_calibrations",
    "withdraw_calibration",
    "withdraw_correction",
]

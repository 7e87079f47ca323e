"""What people enter beside the measurements: cargo and calibrations."""

"""Physics: resistance, propulsion and emission factors. No I/O and no clock."""

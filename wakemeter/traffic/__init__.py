"""Emissions of vessels without a monitor: AIS inventory, corridor simulation and measures."""

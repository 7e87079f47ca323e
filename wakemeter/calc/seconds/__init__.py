"""Samples to each second's fuel, power, CO2, NOx and motion."""

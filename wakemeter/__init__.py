"""Fuel, power, CO2 and NOx of inland vessels, from the sensors aboard to reports ashore."""

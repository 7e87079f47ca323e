"""Simulated vessel-weeks with known faults. No formula here is shared with `calc` or `model`."""

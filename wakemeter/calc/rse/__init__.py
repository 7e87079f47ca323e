"""Real Sailing Emissions: test cycles, averaging windows and uncertainty."""

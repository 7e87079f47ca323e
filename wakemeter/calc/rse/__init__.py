"""Real Sailing Emissions: test cycles and averaging windows."""

"""A simulated vessel that speaks the real wire formats."""

"""How far the vessel sailed in each cell, also without a fix."""

"""The whole chain on a simulated voyage."""

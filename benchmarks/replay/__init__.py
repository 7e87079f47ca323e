"""The speed of replay."""

"""Readings from any source to samples, one a second."""

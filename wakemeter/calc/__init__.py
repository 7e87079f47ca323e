"""Readings to samples to results to sums. Numpy functions with no I/O and no clock."""

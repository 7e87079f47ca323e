"""Sums by the minute and the hour, kept so that reports need no samples."""

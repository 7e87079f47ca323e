"""Loggers' tables in CSV and xlsx."""

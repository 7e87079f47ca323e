"""Recorded logs to samples, in bounded memory."""

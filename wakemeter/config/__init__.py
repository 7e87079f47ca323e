"""Typed settings, the signal table, and the errors that users see."""

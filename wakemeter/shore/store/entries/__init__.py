"""Entries as the store keeps them, and the settings that they make."""

"""Ingest, the store, and what is derived from it."""

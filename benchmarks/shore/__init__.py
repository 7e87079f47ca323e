"""Ingest, the store, workers and reports."""

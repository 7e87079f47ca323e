"""Rows of figures as CSV, xlsx and Parquet."""

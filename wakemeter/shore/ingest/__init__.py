"""Blocks from the broker into the store, and receipts and requests back."""

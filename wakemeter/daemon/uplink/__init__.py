"""Blocks to the shore over MQTT, and its receipts and requests back."""

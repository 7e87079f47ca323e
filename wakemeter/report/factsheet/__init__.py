"""A vessel's period as one HTML page with charts."""

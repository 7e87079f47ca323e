"""A copy of the store's figures in InfluxDB."""

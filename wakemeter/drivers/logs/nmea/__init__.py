"""NMEA 0183 logs, and the times in them."""

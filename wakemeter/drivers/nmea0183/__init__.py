"""NMEA 0183: sentences, their fields and tag blocks, and gpsd."""

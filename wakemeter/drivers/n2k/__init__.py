"""NMEA 2000: fields, fast-packet transport, and the messages that are read."""

"""Messages and log files, built byte by byte."""

"""CAN logs, a module for each format."""

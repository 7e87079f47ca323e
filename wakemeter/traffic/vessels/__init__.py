"""The size, engines and power of vessels known only from AIS or a register."""

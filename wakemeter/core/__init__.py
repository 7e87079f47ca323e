"""What every layer shares: errors, times, arrays, and the tables of signals and quantities."""

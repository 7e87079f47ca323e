"""Real servers, buses and processes for tests and benchmarks, all on loopback."""

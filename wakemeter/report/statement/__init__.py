"""CO2e for each trip and customer, for the cargo owner."""

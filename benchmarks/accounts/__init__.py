"""How right the accounts are in simulated vessel-weeks with mishaps."""

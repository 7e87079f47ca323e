"""The daemon's budgets, and delivery under faults."""

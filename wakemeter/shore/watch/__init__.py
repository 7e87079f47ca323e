"""The continuous check: findings and fits from new data, and their events."""

"""The operator's jobs on a whole store: backup, verify and move."""

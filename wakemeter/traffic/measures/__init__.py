"""What a measure would change, and for which vessels."""

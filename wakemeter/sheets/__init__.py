"""CSV and xlsx as people save them: rows, numbers and dates."""

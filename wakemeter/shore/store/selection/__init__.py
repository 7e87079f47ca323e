"""Which stored samples count: none that are void or from the future, and one for each second."""

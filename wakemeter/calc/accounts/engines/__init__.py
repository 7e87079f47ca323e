"""What each engine burnt and emitted in each cell, also while it was not measured."""

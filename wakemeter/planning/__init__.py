"""Speed planning: the solver, route files, and their output."""

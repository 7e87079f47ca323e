"""The physics model and the speed plan."""

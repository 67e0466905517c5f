"""Studies of the paper's game: its equilibrium, and the paper's own experiments."""

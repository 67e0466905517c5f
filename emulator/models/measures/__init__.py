"""What is measured of a graph and of a run."""

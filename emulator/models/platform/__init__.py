"""A real graph, and the ways in which its users can behave."""

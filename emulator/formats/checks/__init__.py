"""Whether what was read is plausible as a graph of users."""

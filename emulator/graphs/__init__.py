"""A graph in memory, with its users' properties and any history that is yet to be replayed."""

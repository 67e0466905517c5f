"""Reading users' Cypher into a tree, and writing a tree back as Cypher."""

"""Runs that are kept in Neo4j: making, ticking, forking and looking at them."""

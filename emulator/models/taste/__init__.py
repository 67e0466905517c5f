"""Whom users like to follow, and learning that from a graph."""

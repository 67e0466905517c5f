"""Recommenders written in Cypher."""

"""Recommenders written in Python."""

"""Holding recommenders and fitted users against real follows."""

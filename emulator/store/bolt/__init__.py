"""Reaching a server: its address, transactions, time limits and failures."""

"""Compiling a query to a loop over arrays. docs/development.md follows one through the passes."""

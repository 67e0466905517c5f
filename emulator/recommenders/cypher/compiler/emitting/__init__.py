"""The pass from a plan to the source of its loop."""

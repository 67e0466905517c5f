"""Real history, cut into ticks. docs/replay.md has the model."""

"""From a run's options to what its ticks need: a taste, a timeline, opinions, a game's rules."""

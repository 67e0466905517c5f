"""From a study's description to its cells, each checked before anything is played."""

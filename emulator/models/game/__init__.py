"""The paper's edge formation game, its closed forms and its measured utility."""

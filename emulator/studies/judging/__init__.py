"""From a study's runs to its summary, its gate and its best setting."""

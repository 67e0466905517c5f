"""Results as tables, for a terminal or a page, and as JSON and CSV."""

"""Making sense of a table: its cells, headers, columns, dates and joins."""

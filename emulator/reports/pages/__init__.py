"""Self-contained HTML pages. They run no script and ask for nothing outside themselves."""

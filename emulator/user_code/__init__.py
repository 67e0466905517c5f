"""Python that users write: what it is, whether it is trusted, and where it runs."""

"""What is raised where an app's query can be read in no way, or in two."""


class Unclear(Exception):
    """Its message follows the recommender's name in a sentence, and names the header to add."""

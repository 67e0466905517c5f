"""A reader for each kind of file, frame or object."""

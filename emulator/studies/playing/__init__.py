"""Playing a study's runs, deciding how many, and keeping them so that it resumes."""

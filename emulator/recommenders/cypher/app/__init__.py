"""The app form: a query that an app runs for one user, turned into one for each user of a run."""

// Answers once the database is up.
RETURN 1 AS answer

// Every run, by name.
MATCH (run:WeaktiesRun)
RETURN run { .name, .format, .model, .tick, .created, .settings } AS run,
       COUNT { (:User {run: run.name}) } AS users
ORDER BY run.name

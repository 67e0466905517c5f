// Every run, by name. One that is being dropped may show its reserved name before it loses its label.
MATCH (found:WeaktiesRun)
WITH found { .name, .format, .model, .tick, .created, .settings } AS run
WHERE NOT run.name STARTS WITH '~'
RETURN run, COUNT { (:User {run: run.name}) } AS users
ORDER BY run.name

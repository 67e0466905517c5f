// A run as its last commit left it.
MATCH (run:WeaktiesRun {name: $run})
RETURN properties(run) AS run

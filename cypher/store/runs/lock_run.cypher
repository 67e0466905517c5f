// Hold a run, or a draft of one, until this transaction ends. Writing takes the lock, and changes nothing.
MATCH (run:WeaktiesRun|WeaktiesDraft {name: $run})
SET run.locked = true
REMOVE run.locked
// It may have been dropped while we waited.
WITH run WHERE run.name = $run
RETURN properties(run) AS run

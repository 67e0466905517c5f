// Turn a draft into a run.
MATCH (run:WeaktiesDraft {name: $draft})
SET run.locked = true
WITH run WHERE run.abandoned IS NULL
REMOVE run:WeaktiesDraft, run.locked, run.owner
SET run.name = $run
SET run:WeaktiesRun
RETURN run.name AS name

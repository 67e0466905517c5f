// Turn a run into a draft that waits to be deleted.
MATCH (run:WeaktiesRun {name: $run})
REMOVE run:WeaktiesRun
SET run:WeaktiesDraft, run = {name: $draft, format: run.format, owner: $owner, abandoned: true}

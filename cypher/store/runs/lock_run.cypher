// Hold a name, and any run or draft that has it, until this transaction ends. Nothing is changed.
// The latch is never committed, but the constraint on names lets one transaction at a time make it.
// A run's own node would not do: it may not exist yet, and renaming it deadlocks with those who wait.
CREATE (latch:WeaktiesRun {name: '~' + $run})
DELETE latch
WITH count(*) AS latched
MATCH (run:WeaktiesRun|WeaktiesDraft {name: $run})
// An older release takes only this lock, and may have dropped the run while we waited for it.
SET run.locked = true
REMOVE run.locked
WITH run WHERE run.name = $run
RETURN properties(run) AS run

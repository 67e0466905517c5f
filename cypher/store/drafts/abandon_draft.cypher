// From here on the draft cannot become a run.
MATCH (draft:WeaktiesDraft {name: $run})
SET draft.locked = true
REMOVE draft.locked
WITH draft WHERE draft.name = $run
SET draft.abandoned = true
RETURN draft.name AS name

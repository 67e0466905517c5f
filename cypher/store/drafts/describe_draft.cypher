// Give a draft all that a run has, but for its name.
MATCH (draft:WeaktiesDraft {name: $header.name})
SET draft += $header

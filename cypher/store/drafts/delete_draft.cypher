// The draft's own node, which goes last so that an unfinished deletion is found again.
MATCH (draft:WeaktiesDraft {name: $run})
DETACH DELETE draft

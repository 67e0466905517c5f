// The drafts that we could judge: another account's transactions may be hidden from us.
MATCH (draft:WeaktiesDraft {owner: $owner}) WHERE draft.format <= $format
RETURN draft.name AS name

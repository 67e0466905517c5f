// A draft marks users that belong to no run: not yet, or no longer.
CREATE (:WeaktiesDraft {name: $run, format: $format, owner: $owner})

// Whether any user of a run has a relationship of that type.
RETURN EXISTS { (:User {run: $run})-[link:!FOLLOWS]-() WHERE type(link) = $type } AS found

// Whether any user, ours or not, has this run's name.
RETURN EXISTS { (:User {run: $run}) } AS used

// Whether any user of a run has that label, or any node that is linked to one.
RETURN EXISTS { (user:User {run: $run}) WHERE $label IN labels(user) }
    OR EXISTS { (:User {run: $run})-[:!FOLLOWS]-(other) WHERE $label IN labels(other) } AS found

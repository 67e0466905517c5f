// One user with its things, and the paths that lead to the first candidate that it would be offered.
MATCH (user:User {run: $run, id: $user})
OPTIONAL MATCH (candidate:User {run: $run, id: $candidate})
RETURN user, candidate,
       COLLECT { MATCH path = (user)--(:WeaktiesThing) RETURN path LIMIT 15 } AS things,
       COLLECT { MATCH path = (user)-[:!FOLLOWS]-()-[:!FOLLOWS]-(candidate) RETURN path LIMIT 15 } AS shared,
       COLLECT { MATCH path = (user)-[:FOLLOWS]->()-[:FOLLOWS]-(candidate) RETURN path LIMIT 15 } AS friends

// The labels and properties of a run's users, and the properties of those follows that have any.
MATCH (user:User {run: $run})
RETURN id(user) AS node, labels(user) AS labels, properties(user) AS properties,
       [(user)-[follow:FOLLOWS]->(other) WHERE keys(follow) <> [] | [id(other), properties(follow)]] AS follows

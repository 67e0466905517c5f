// All that a run's users have beside their follows, and the properties of those follows that have any.
MATCH (user:User {run: $run})
RETURN id(user) AS node, labels(user) AS labels, properties(user) AS properties,
       [(user)-[link]->(other) WHERE type(link) <> 'FOLLOWS' OR keys(link) <> [] |
         [id(other), CASE WHEN type(link) <> 'FOLLOWS' THEN type(link) END, properties(link)]] AS links

// Friends of friends.
MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)
RETURN candidate, count(*) AS score

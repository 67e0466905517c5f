// Friends of friends, where a friend who follows few people counts for more.
MATCH (user)-[:FOLLOWS]->(friend)-[:FOLLOWS]->(candidate)
RETURN candidate, sum(1.0 / COUNT { (friend)-[:FOLLOWS]->() }) AS score

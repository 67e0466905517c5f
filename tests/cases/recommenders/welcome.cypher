// Friends of friends, but newcomers, who have no friends yet, get the most followed.
CALL (user) {
  MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate)
  RETURN candidate, count(*) AS score
  UNION
  MATCH (candidate:User {run: $run}) WHERE user.joined >= $now
  RETURN candidate, $follower_counts[candidate.index] AS score
}
RETURN candidate, score

// Follows from each group to each group.
MATCH (user:User {run: $run}) WHERE user.group IS NOT NULL
CALL (user) {
  MATCH (user)-[:FOLLOWS]->(other)
  WITH DISTINCT other WHERE other <> user AND other:User AND other.run = $run
  RETURN other.group AS followed, count(*) AS follows
}
WITH user.group AS following, followed, sum(follows) AS follows WHERE followed IS NOT NULL
RETURN following, followed, follows

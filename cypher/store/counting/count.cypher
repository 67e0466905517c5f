// The counts behind the measures, on any graph. Loops, repeats and outsiders do not count.
MATCH (user:User {run: $run})
CALL (user) {
  MATCH (user)-[:FOLLOWS]->(other)
  WITH DISTINCT other WHERE other <> user AND other:User AND other.run = $run
  RETURN count(*) AS followees, count(other.group) AS grouped_followees,
         count(CASE WHEN other.group = user.group THEN 1 END) AS inside_followees
}
CALL (user) {
  MATCH (user)<-[:FOLLOWS]-(other)
  WITH DISTINCT other WHERE other <> user AND other:User AND other.run = $run
  RETURN count(*) AS followers, count(other.group) AS grouped_followers
}
RETURN collect(id(user)) AS nodes,
       collect([user.group]) AS groups,
       collect(followees) AS followees,
       collect(followers) AS followers,
       collect(inside_followees) AS inside_followees,
       collect(grouped_followees) AS grouped_followees,
       collect(grouped_followers) AS grouped_followers

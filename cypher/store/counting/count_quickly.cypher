// The counts behind the measures, where each user has a group and no follow is stray or repeated.
// Degrees are stored. Inside follows need a pass, made only for the nodes in $changed, or all if null.
MATCH (user:User {run: $run})
WITH user.group AS group, collect(user) AS members
UNWIND members AS user
RETURN collect(id(user)) AS nodes,
       collect([group]) AS groups,
       collect(COUNT { (user)-[:FOLLOWS]->() }) AS followees,
       collect(COUNT { (user)<-[:FOLLOWS]-() }) AS followers,
       collect(CASE WHEN $changed IS NULL OR id(user) IN $changed
                    THEN COUNT { (user)-[:FOLLOWS]->(other) WHERE other IN members }
                    ELSE -1 END) AS inside_followees

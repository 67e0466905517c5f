// A row for each user of a run, with everything that it follows.
MATCH (user:User {run: $run})
RETURN id(user) AS node, user.index AS index, user.id AS id, user.group AS group,
       labels(user) AS labels, [name IN $traits | user[name]] AS traits,
       COUNT { (user)<-[:FOLLOWS]-() } AS followers,
       // A negative entry is a recommended follow, so one pass reads both.
       [(user)-[follow:FOLLOWS]->(other) |
         CASE WHEN follow.recommended = true THEN -1 - id(other) ELSE id(other) END] AS followees

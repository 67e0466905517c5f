// How many users and follows a run has, and the id of one who follows someone.
MATCH (user:User {run: $run})
WITH user, COUNT { (user)-[:FOLLOWS]->() } AS followees
RETURN count(*) AS users, sum(followees) AS follows,
       min(CASE WHEN followees > 0 THEN user.id END) AS example,
       count(CASE WHEN user.id = $user THEN 1 END) > 0 AS has_user

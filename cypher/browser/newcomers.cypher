// In a replay, the 40 users who joined last, with a few follows made or received by each.
MATCH (user:User {run: $run}) WHERE user.joined IS NOT NULL
WITH user ORDER BY user.joined DESC, user.index DESC LIMIT 40
RETURN user, [(user)-[follow:FOLLOWS]-(other) | [follow, other]][..3] AS ties

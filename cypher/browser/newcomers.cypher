// In a replay, the 12 users who joined last, with two follows made or received by each.
MATCH (user:User {run: $run}) WHERE user.joined IS NOT NULL
WITH user ORDER BY user.joined DESC, user.index DESC LIMIT 12
RETURN user, [(user)-[follow:FOLLOWS]-(other) | [follow, other]][..2] AS ties

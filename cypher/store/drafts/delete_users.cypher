// Some users or things of a draft.
UNWIND $nodes AS node
MATCH (user) WHERE id(user) = node
WITH user WHERE user.run = $run
DETACH DELETE user

// Users, each given as [its labels beside User, its properties]. The nodes come back in order.
UNWIND $users AS given
CREATE (user:User:$(given[0]))
SET user = given[1]
RETURN collect(id(user)) AS nodes
